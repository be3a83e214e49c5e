namespace Tapping;

/// <summary>Reads and writes a <see cref="TraceContext"/> as headers, over any carrier.</summary>
public abstract class HeaderFormat
{
    private readonly string _name;

    /// <summary>
    /// For a format of your own.
    /// Add it to a tracer's <c>Propagation</c> to have it written and read, or to its <c>Accept</c> to have it only read.
    /// </summary>
    /// <param name="name">What warnings and the viewer call it.</param>
    protected HeaderFormat(string name) => _name = name ?? throw new ArgumentNullException(nameof(name));

    /// <summary>W3C's <c>traceparent</c>, <c>tracestate</c> and <c>baggage</c>, which OpenTelemetry and .NET use.</summary>
    public static HeaderFormat W3C { get; } = new W3CFormat();

    /// <summary>Datadog's <c>x-datadog-*</c> headers.</summary>
    public static HeaderFormat Datadog { get; } = new DatadogFormat();

    /// <summary>AWS X-Ray's <c>X-Amzn-Trace-Id</c>.</summary>
    public static HeaderFormat XRay { get; } = new XRayFormat();

    /// <summary>Zipkin's B3, written as <c>X-B3-*</c> headers. It reads those and the single header.</summary>
    public static HeaderFormat B3 { get; } = new B3Format(writesSingleHeader: false);

    /// <summary>Zipkin's B3, written as the one header <c>b3</c>. It reads that and the <c>X-B3-*</c> headers.</summary>
    public static HeaderFormat B3SingleHeader { get; } = new B3Format(writesSingleHeader: true);

    /// <summary>The headers that this format uses. Remove them before you write to a carrier that has been used.</summary>
    public abstract IReadOnlyList<string> HeaderNames { get; }

    internal static HeaderFormat[] All => [W3C, B3, B3SingleHeader, Datadog, XRay];

    /// <summary>The format's name in configuration.</summary>
    public override string ToString() => _name;

    /// <summary>Reads a context, which is empty if the headers are missing or malformed.</summary>
    /// <param name="carrier">What holds the headers.</param>
    /// <param name="getHeader">Gives a header's value for its lower-case name, or null. Join repeated values with commas.</param>
    public abstract TraceContext Extract<TCarrier>(TCarrier carrier, Func<TCarrier, string, string?> getHeader);

    /// <summary>Writes a context, under lower-case names. An empty one writes nothing.</summary>
    public abstract void Inject<TCarrier>(TraceContext context, TCarrier carrier, Action<TCarrier, string, string> setHeader);

    /// <summary>Reads a context from a dictionary or list of headers, whatever the case of their names.</summary>
    public TraceContext Extract(IEnumerable<KeyValuePair<string, string>>? headers) => headers is null ? default : Extract(headers, Find);

    /// <summary>Writes a context to a dictionary, in place of any that it holds in this format.</summary>
    public void Inject(TraceContext context, IDictionary<string, string> headers)
    {
        ArgumentNullException.ThrowIfNull(headers);
        foreach (string stale in headers.Keys.Where(name => HeaderNames.Contains(name, StringComparer.OrdinalIgnoreCase)).ToList())
            headers.Remove(stale);
        Inject(context, headers, static (carrier, name, value) => carrier[name] = value);
    }

    /// <summary>The first of a header's comma-joined values, trimmed.</summary>
    private protected static ReadOnlySpan<char> FirstValue(ReadOnlySpan<char> header) =>
        (header.IndexOf(',') is >= 0 and int comma ? header[..comma] : header).Trim(" \t");

    private static string? Find(IEnumerable<KeyValuePair<string, string>> headers, string name)
    {
        List<string> values = [.. headers.Where(header => name.Equals(header.Key, StringComparison.OrdinalIgnoreCase)).Select(header => header.Value)];
        return values.Count == 0 ? null : string.Join(',', values);
    }
}
