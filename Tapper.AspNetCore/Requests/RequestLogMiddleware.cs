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
        IHeaderDictionary headers = http.Headers;
        ConnectionInfo connection = context.Connection;
        // Behind a proxy the start line names no host or address, since it comes before the middleware that knows the real ones.
        bool isForwarded = headers.ContainsKey("X-Forwarded-For") || headers.ContainsKey("X-Forwarded-Host");
        RequestParties first = isForwarded ? new(null, null) : new(headers.Host, connection.RemoteIpAddress);
        var request = new RequestSummary(http.Method, http.PathBase.Value + http.Path.Value, Ambient.Current.RequestId ?? context.TraceIdentifier, first);
        log.Start(request);
        request.Follow(last =>
        {
            bool isUnchanged = last.Host == headers.Host && Equals(last.RemoteAddress, connection.RemoteIpAddress);
            return isUnchanged ? last : new RequestParties(headers.Host, connection.RemoteIpAddress);
        });
        BodyMeter? body = log.WritesLines ? MeteredResponse.Install(context.Features, bytesToKeep: 0).Meter : null;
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
            request.StopFollowing();
            log.Finish(request, RequestOutcome.Of(context, thrown, handled: null).Status, body?.Bytes);
        }
    }
}
