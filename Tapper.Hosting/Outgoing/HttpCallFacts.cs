using System.Net.Http.Headers;

namespace Tapping;

/// <summary>What a client span says of its request and its response.</summary>
internal static class HttpCallFacts
{
    private static readonly SpanConventions s_http10 = Speaking("1.0"), s_http11 = Speaking("1.1"), s_http2 = Speaking("2"), s_http3 = Speaking("3");

    public static ServiceEndpoint ServerOf(Uri url) =>
        url.HostNameType == UriHostNameType.Dns ? new ServiceEndpoint(url.Host, null, url.Port) : ServiceEndpoint.At(url.Host, url.Port);

    public static void RecordRequest(TapperId id, Tracer tracer, HttpRequestMessage request, Uri url)
    {
        Tapper.UpdateSpan(id, Annotate.HttpMethod(request.Method.Method), Annotate.HttpUrl(url.AbsoluteUri), Annotate.ServerAddress(ServerOf(url)),
            request.Content is { } body && LengthOf(body) is { } size ? Annotate.HttpRequestSize(size) : default);
        RecordHeaders(id, tracer, HeaderTags.Request, request.Headers, request.Content);
    }

    /// <summary>A broken handler may give no response, which HttpClient then reports.</summary>
    public static void Finish(TapperId id, Tracer tracer, HttpResponseMessage? response)
    {
        int status = (int?)response?.StatusCode ?? 0;
        if (response is not null)
            RecordHeaders(id, tracer, HeaderTags.Response, response.Headers, response.Content);
        Tapper.FinishSpan(id,
        [
            Annotate.HttpStatusCode(status),
            response is not null && LengthOf(response.Content) is { } size ? Annotate.HttpResponseSize(size) : default,
            status is >= 400 or 0 ? Annotate.Tag(TagKeys.Error, status) : default,
            response is not null && tracer.Recorder.WantsConventions ? ConventionsOf(response.Version).Delta : default,
        ]);
    }

    private static SpanConventions Speaking(string version) => new("HttpMessageHandler", [new SpanTag(OpenTelemetryKeys.ProtocolVersion, new TagValue(version))]);

    private static SpanConventions ConventionsOf(Version version) => version switch
    {
        { Major: 3 } => s_http3,
        { Major: 2 } => s_http2,
        { Minor: 0 } => s_http10,
        _ => s_http11,
    };

    private static long? LengthOf(HttpContent content)
    {
        try
        {
            return content.Headers.ContentLength;
        }
        catch (Exception)
        {
            return null; // The content's own code threw. If that matters, the send will say so.
        }
    }

    private static void RecordHeaders(TapperId id, Tracer tracer, string prefix, HttpHeaders headers, HttpContent? content) =>
        HeaderTags.Record(id, tracer.Options.Http.RecordHeaders, prefix, (headers, content), static (from, name) =>
            from.headers.NonValidated.TryGetValues(name, out HeaderStringValues values) || from.content?.Headers.NonValidated.TryGetValues(name, out values) == true ? values.ToString() : null);
}
