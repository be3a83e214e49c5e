using System.Diagnostics;
using Microsoft.AspNetCore.Http;

namespace Tapping;

/// <summary>
/// What Tapper records of a request and OpenTelemetry's instrumentation leaves out, as its user would add it: a request id
/// on the span and the response, the client's address, and the sizes that the headers give.
/// </summary>
internal static class RequestFacts
{
    public static Task RecordAsync(HttpContext context, RequestDelegate next)
    {
        IHeaderDictionary headers = context.Request.Headers;
        string own = Guid.NewGuid().ToString();
        string ids = ((string?)headers.RequestId ?? headers["X-Request-Id"]) is { } earlier ? $"{earlier},{own}" : own;
        context.Response.Headers.RequestId = ids;
        Activity.Current?.SetTag("request_id", ids);
        return next(context);
    }

    public static void Enrich(Activity activity, HttpResponse response) => activity
        .SetTag("client.address", response.HttpContext.Connection.RemoteIpAddress?.ToString())
        .SetTag("client.port", response.HttpContext.Connection.RemotePort)
        .SetTag("http.request.body.size", response.HttpContext.Request.ContentLength)
        .SetTag("http.response.body.size", response.ContentLength ?? 0);
}
