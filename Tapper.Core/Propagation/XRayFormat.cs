using System.Globalization;

namespace Tapping;

/// <summary>AWS X-Ray's header. A load balancer sends only its <c>Root</c>.</summary>
internal sealed class XRayFormat() : HeaderFormat("xray")
{
    private const string Header = "x-amzn-trace-id";

    public override IReadOnlyList<string> HeaderNames { get; } = [Header];

    public override TraceContext Extract<TCarrier>(TCarrier carrier, Func<TCarrier, string, string?> getHeader)
    {
        ReadOnlySpan<char> value = FirstValue(getHeader(carrier, Header));
        TraceId trace = default;
        SpanId parent = default;
        bool? sampled = null;
        foreach (Range range in value.Split(';'))
        {
            ReadOnlySpan<char> field = value[range].Trim();
            if (field.StartsWith("Root=1-") && field[7..] is { Length: 33 } root && root[8] == '-')
                _ = TraceId.TryParse(string.Concat(root[..8], root[9..]), out trace);
            else if (field.StartsWith("Parent=") && !(field.Length == 23 && SpanId.TryParse(field[7..], out parent)))
                return default;
            else if (field is "Sampled=1" or "Sampled=0")
                sampled = field[^1] == '1';
        }
        return trace.IsEmpty ? default : new TraceContext { TraceId = trace, SpanId = parent, Sampled = sampled };
    }

    public override void Inject<TCarrier>(TraceContext context, TCarrier carrier, Action<TCarrier, string, string> setHeader)
    {
        if (context.TraceId.IsEmpty)
            return;
        (ulong high, ulong low) = context.TraceId;
        string parent = context.HasIds ? $";Parent={context.SpanId}" : "";
        string sampled = context.Decision switch { true => ";Sampled=1", false => ";Sampled=0", null => "" };
        setHeader(carrier, Header, string.Create(CultureInfo.InvariantCulture, $"Root=1-{high >> 32:x8}-{(uint)high:x8}{low:x16}{parent}{sampled}"));
    }
}
