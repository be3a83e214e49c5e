using System.Net;
using System.Net.Http.Headers;

namespace Tapping;

/// <summary>The client span of one attempt at an HTTP call. It ends when the response's headers have come.</summary>
internal readonly struct OutgoingCall(TapperId id, Tracer tracer)
{
    public bool IsTraced => !id.IsIgnored;

    public static OutgoingCall Start(HttpRequestMessage? request, Tracer? fallback)
    {
        AmbientFrame? current = Ambient.Top;
        if (current is { Id.IsIgnored: true } || request?.RequestUri is not { IsAbsoluteUri: true } url)
            return default;
        Tracer tracer = Tracer.Of(current?.Id ?? default) ?? fallback ?? Tapper.Default;
        string method = request.Method.Method;
        TapperId id = current is null
            ? tracer.Recorder.Start(sample: null, debug: false, new StartOptions(method, SpanKind.Client) { IsHeld = true }, [])
            : Tapper.StartSpan(current.Id, method, kind: SpanKind.Client);
        if (id.IsIgnored)
            return default;
        if (id.Trace is RecordedTrace)
        {
            Tapper.UpdateSpan(id, Annotate.HttpMethod(method), Annotate.HttpUrl(url.AbsoluteUri), Annotate.ServerAddress(ServerOf(url)),
                request.Content is { } body && LengthOf(body) is { } size ? Annotate.HttpRequestSize(size) : default);
            RecordHeaders(id, tracer, HeaderTags.Request, request.Headers, request.Content);
        }
        if (GetsHeaders(url, tracer.Options.Http.PropagateTo))
            WriteHeaders(id.Context, tracer.Headers, request.Headers);
        return new OutgoingCall(id, tracer);
    }

    public HttpResponseMessage End(HttpResponseMessage response)
    {
        if (id.Trace is not RecordedTrace)
            return response;
        // A broken inner handler may give null, which HttpClient then reports.
        int status = (int?)response?.StatusCode ?? 0;
        if (response is not null)
            RecordHeaders(id, tracer, HeaderTags.Response, response.Headers, response.Content);
        Tapper.FinishSpan(id,
        [
            Annotate.HttpStatusCode(status),
            response is not null && LengthOf(response.Content) is { } size ? Annotate.HttpResponseSize(size) : default,
            status is >= 400 or 0 ? Annotate.Tag(TagKeys.Error, status) : default,
        ]);
        return response!;
    }

    public void Fail(Exception fault)
    {
        SpanCalls.RecordException(id, fault);
        Tapper.FinishSpan(id);
    }

    private static ServiceEndpoint ServerOf(Uri url) => url.HostNameType != UriHostNameType.Dns && IPAddress.TryParse(url.Host, out IPAddress? ip)
        ? new ServiceEndpoint(null, ip, url.Port)
        : new ServiceEndpoint(url.Host, null, url.Port);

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

    private static bool GetsHeaders(Uri url, IList<string> hosts)
    {
        for (int i = 0; i < hosts.Count; i++)
        {
            if (UserPattern.Matches(hosts[i], url.Host) || (hosts[i].Contains(':') && UserPattern.Matches(hosts[i], $"{url.Host}:{url.Port}")))
                return true;
        }
        return false;
    }

    // Headers from an earlier attempt, or copied from the incoming request, would name another span.
    private static void WriteHeaders(TraceContext context, HeaderFormat formats, HttpRequestHeaders headers)
    {
        for (int i = 0; headers.NonValidated.Count > 0 && i < formats.HeaderNames.Count; i++)
        {
            // Baggage that the application set by hand stays, unless the trace has some.
            if (formats.HeaderNames[i] != "baggage" || context.Baggage.Count > 0)
                headers.Remove(formats.HeaderNames[i]);
        }
        formats.Inject(context, headers, static (carrier, name, value) => carrier.TryAddWithoutValidation(name, value));
    }

    private static void RecordHeaders(TapperId id, Tracer tracer, string prefix, HttpHeaders headers, HttpContent? content) =>
        HeaderTags.Record(id, tracer.Options.Http.RecordHeaders, prefix, (headers, content), static (from, name) =>
            from.headers.NonValidated.TryGetValues(name, out HeaderStringValues values) || from.content?.Headers.NonValidated.TryGetValues(name, out values) == true ? values.ToString() : null);
}
