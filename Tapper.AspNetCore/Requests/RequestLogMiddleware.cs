using Microsoft.AspNetCore.Http;

namespace Tapping;

/// <summary>Tells Tapper.Logging where each request starts and how it ends.</summary>
internal sealed class RequestLogMiddleware(RequestDelegate next, IRequestLog log, RequestSettings? tracing)
{
    // The viewer asks every second, and would bury the application's own lines.
    public Task InvokeAsync(HttpContext context) =>
        tracing?.Viewer?.Includes(context.Request.PathBase.Value + context.Request.Path.Value) == true ? next(context) : LogAsync(context);

    private async Task LogAsync(HttpContext context)
    {
        HttpRequest http = context.Request;
        var request = new RequestSummary(
            http.Method, http.PathBase.Value + http.Path.Value, http.Headers.Host, context.Connection.RemoteIpAddress, Ambient.Current.RequestId ?? context.TraceIdentifier);
        log.Start(request);
        Exception? thrown = null;
        try
        {
            await next(context).ConfigureAwait(false);
        }
        catch (Exception fault)
        {
            thrown = fault;
            throw;
        }
        finally
        {
            bool wasCutOff = context.RequestAborted.IsCancellationRequested;
            log.Finish(request, RequestOutcome.Status(context.Response.HasStarted, context.Response.StatusCode, thrown, wasCutOff && RequestOutcome.ServersFault(thrown, wasCutOff) is null));
        }
    }
}
