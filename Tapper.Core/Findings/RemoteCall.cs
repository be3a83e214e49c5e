using System.Text;

namespace Tapping;

/// <summary>One call to another service, with all its attempts.</summary>
internal sealed class RemoteCall
{
    private RemoteCall(FinishedSpan first)
    {
        Attempts = [first];
        string? url = (first.Tag(TagKeys.HttpUrl) ?? first.Tag("url.full"))?.Text;
        string method = (first.Tag(TagKeys.HttpMethod) ?? first.Tag(OpenTelemetryKeys.RequestMethod))?.Text ?? first.Name;
        if (first.Tag(TagKeys.RpcSystem) is not null || first.Tag(TagKeys.RpcMethod) is not null)
            ReadRpc(first);
        else if (url is not null)
            ReadHttp(method, url);
        else if (first.Tag(TagKeys.HttpPath)?.Text is { } path)
            ReadHttp(method, $"http://{first.Tag(TagKeys.HttpHost)?.Text ?? "unknown"}{path}");
        Label ??= first.Name;
        Family ??= first.Name;
    }

    public List<FinishedSpan> Attempts { get; }

    /// <summary>What it was, without any value: a method and a host, or a gRPC method.</summary>
    public string Label { get; private set; }

    /// <summary>The same for calls that differ only in their ids; null if that cannot be told.</summary>
    public string? Shape { get; private set; }

    /// <summary>The little of <see cref="Shape"/> that is sure to be the same for another user or instance, for a fingerprint.</summary>
    public string Family { get; private set; }

    public long StartTime => Attempts[0].StartTime;

    public long EndTime => Attempts[^1].EndTime;

    /// <summary>Whether it only led to another call, or was given up for another, as a redirect or a hedged attempt is.</summary>
    public bool WasSuperseded => StatusOf(Attempts[^1]) is >= 300 and < 400 and not 304 || Attempts[^1].HasEvent(EventNames.Canceled);

    // The same for the attempts of one call.
    private (string Target, int HiddenPart)? Identity { get; set; }

    /// <summary>Gathers the client spans under one parent into calls, in the order in which they started.</summary>
    public static List<RemoteCall> From(IEnumerable<FinishedSpan> siblings)
    {
        var calls = new List<RemoteCall>();
        var failed = new Dictionary<(string, int), RemoteCall>();
        foreach (FinishedSpan span in siblings.OrderBy(span => span.StartTime))
        {
            var call = new RemoteCall(span);
            if (call.Identity is not { } identity)
            {
                calls.Add(call);
                continue;
            }

            if (failed.TryGetValue(identity, out RemoteCall? earlier) && span.StartTime >= earlier.EndTime - UnixTicks.PerMicrosecond)
            {
                failed.Remove(identity);
                call = earlier;
                call.Attempts.Add(span);
            }
            else
            {
                calls.Add(call);
            }

            if (IsWorthRetrying(span))
                failed[identity] = call;
        }

        return calls;
    }

    /// <summary>A path's segment is an id if it has digits and is not a word such as <c>v2</c> or <c>oauth2</c>.</summary>
    private static bool IsId(ReadOnlySpan<char> segment)
    {
        int digits = 0;
        foreach (char c in segment)
            digits += char.IsAsciiDigit(c) ? 1 : 0;
        bool isVersion = segment is ['v' or 'V', >= '0' and <= '9', ..] && segment.Length <= 8 && !segment.Contains('-');
        bool isOneDigitId = digits == 1 && (segment.Length == 1 || segment is [.., '-' or '_', >= '0' and <= '9']);
        return isOneDigitId || (digits > 1 && !isVersion);
    }

    private static long? StatusOf(FinishedSpan span) =>
        (span.Tag(TagKeys.HttpStatusCode) ?? span.Tag("http.response.status_code")) is { Type: TagType.Whole } status ? status.Whole : null;

    // After any other failure, the same call again is more likely another item of a loop.
    private static bool IsWorthRetrying(FinishedSpan span)
    {
        // A timeout for each attempt cancels it.
        if (span.HasEvent(EventNames.Canceled))
            return true;
        const int DeadlineExceeded = 4, ResourceExhausted = 8, Aborted = 10, Unavailable = 14;
        if (span.Tag(TagKeys.GrpcStatusCode) is { Type: TagType.Whole } code)
            return code.Whole is DeadlineExceeded or ResourceExhausted or Aborted or Unavailable;
        return StatusOf(span) is { } status and > 0 ? status is 408 or 429 or >= 500 : span.Status == SpanStatus.Error;
    }

    private void ReadRpc(FinishedSpan span)
    {
        if (span.Name == UrlScrubber.Redacted)
            return;
        Shape = $"{span.Remote} {span.Name}";
        Identity = (Shape, 0);
    }

    private void ReadHttp(string method, string text)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out Uri? url) || url.Host.Length == 0)
            return;
        Label = $"{method} {url.Host}";
        var shape = new StringBuilder($"{method} {url.Authority}");
        string[] segments = url.AbsolutePath.Split('/', StringSplitOptions.RemoveEmptyEntries);
        foreach (string segment in segments)
            shape.Append('/').Append(IsId(segment) ? "{id}" : segment);
        foreach (string parameter in url.Query.Split(['?', '&'], StringSplitOptions.RemoveEmptyEntries))
            shape.Append('&').Append(parameter.Split('=')[0]);

        // Calls whose paths a rule has redacted would all look alike.
        if (!url.AbsolutePath.Contains(UrlScrubber.Redacted, StringComparison.Ordinal))
        {
            Shape = shape.ToString();
            Identity = ($"{method} {text} {Attempts[0].Tag(TagKeys.HttpRequestSize)}", Attempts[0].Identity);
        }

        string host = url.HostNameType == UriHostNameType.Dns ? url.Host : "";
        string start = segments.Length > 1 && !IsId(segments[0]) ? segments[0] : "";
        // The word before an id names a collection, where others may be a user's name.
        IEnumerable<string> collections = segments.SkipLast(1).Where((segment, index) => !IsId(segment) && IsId(segments[index + 1]));
        Family = $"{method} {host} {start} {segments.Length} {string.Join('/', collections)}";
    }
}
