using System.Net.Http.Headers;

namespace Tapping;

/// <summary>Puts a span's trace headers on an outgoing request.</summary>
internal static class TraceHeaders
{
    public const string W3CParent = "traceparent";

    public static bool MayGoTo(Uri url, IList<string> hosts)
    {
        for (int i = 0; i < hosts.Count; i++)
        {
            if (UserPattern.Matches(hosts[i], url.Host) || (hosts[i].Contains(':') && UserPattern.Matches(hosts[i], $"{url.Host}:{url.Port}")))
                return true;
        }
        return false;
    }

    // Headers from an earlier attempt, or copied from the incoming request, would name another span.
    public static void Write(HttpRequestHeaders headers, HeaderFormat formats, TapperId id)
    {
        Remove(headers, formats, id);
        formats.Inject(id.Context, headers, static (carrier, name, value) => carrier.TryAddWithoutValidation(name, value));
    }

    public static void Remove(HttpRequestHeaders headers, HeaderFormat formats, TapperId id)
    {
        for (int i = 0; headers.NonValidated.Count > 0 && i < formats.HeaderNames.Count; i++)
        {
            // Baggage that the application set by hand stays, unless the trace has some.
            if (formats.HeaderNames[i] != "baggage" || id.Baggage != default)
                headers.Remove(formats.HeaderNames[i]);
        }
    }

    /// <summary>Beside another tracer, the activity has that one's sampled flag and state, which must go out as they are.</summary>
    public static void LeaveW3CToActivity(HttpRequestHeaders headers)
    {
        headers.Remove(W3CParent);
        headers.Remove("tracestate");
    }
}
