using Microsoft.AspNetCore.Http;

namespace Tapping;

/// <summary>How a request ended, as seen from outside all other middleware.</summary>
/// <param name="Status">The status that the client gets.</param>
/// <param name="Fault">The exception that the server is to blame for.</param>
/// <param name="WasCutOff">Whether the connection was lost before the end.</param>
internal readonly record struct RequestOutcome(int Status, Exception? Fault, bool WasCutOff)
{
    private const int ClientClosedRequest = 499;

    /// <param name="context">The request.</param>
    /// <param name="thrown">What came out of the pipeline.</param>
    /// <param name="handled">What an error page caught.</param>
    public static RequestOutcome Of(HttpContext context, Exception? thrown, Exception? handled)
    {
        bool wasCutOff = context.RequestAborted.IsCancellationRequested;
        Exception? fault = thrown ?? handled;
        // What a handler throws because its client left is not the server's failure.
        if (wasCutOff && fault is OperationCanceledException or IOException)
            fault = null;
        return new RequestOutcome(StatusOf(context.Response, thrown, clientLeft: wasCutOff && fault is null), fault, wasCutOff);
    }

    public void RecordTrouble(TapperId id)
    {
        if (Fault is null && !WasCutOff && Status < 500)
            return;
        Tapper.UpdateSpan(
            id,
            WasCutOff ? Annotate.Event("aborted") : default,
            Status >= 500 ? Annotate.Tag(TagKeys.Error, Status) : default,
            Fault is null ? default : Annotate.Exception(Fault),
            // An exception that became a 4xx was the client's mistake.
            Fault is not null && Status is >= 400 and < 500 ? Annotate.Status(SpanStatus.Unset) : default);
    }

    private static int StatusOf(HttpResponse response, Exception? thrown, bool clientLeft)
    {
        if ((thrown is null && !clientLeft) || response.HasStarted)
            return response.StatusCode;
        if (clientLeft)
            return ClientClosedRequest;
        return (thrown as BadHttpRequestException)?.StatusCode ?? StatusCodes.Status500InternalServerError;
    }
}
