using System.Globalization;

namespace Tapping;

/// <summary>W3C Trace Context, Level 2, and W3C Baggage.</summary>
internal sealed class W3CFormat() : HeaderFormat("w3c")
{
    private const string Parent = "traceparent";
    private const string State = "tracestate";
    private const string BaggageHeader = "baggage";
    private const int Length = 55;
    private const int SampledFlag = 1;
    private const int RandomFlag = 2;

    public override IReadOnlyList<string> HeaderNames { get; } = [Parent, State, BaggageHeader];

    public override TraceContext Extract<TCarrier>(TCarrier carrier, Func<TCarrier, string, string?> getHeader)
    {
        TraceContext context = ReadParent(getHeader(carrier, Parent).AsSpan().Trim(" \t"));
        if (context.HasIds && getHeader(carrier, State) is { } state)
            context = DatadogTraceState.Read(OwnDecision.Read(context with { TraceState = state }));
        return context with { Baggage = Baggage.Parse(getHeader(carrier, BaggageHeader)) };
    }

    public override void Inject<TCarrier>(TraceContext context, TCarrier carrier, Action<TCarrier, string, string> setHeader)
    {
        if (context.HasIds)
        {
            int flags = (context.Decision == true ? SampledFlag : 0) | (context.Vendor?.IsRandom == true ? RandomFlag : 0);
            setHeader(carrier, Parent, string.Create(
                CultureInfo.InvariantCulture, stackalloc char[Length], $"00-{context.TraceId.High:x16}{context.TraceId.Low:x16}-{context.SpanId.Value:x16}-0{flags}"));
            if (DatadogTraceState.Write(context) is { } state)
                setHeader(carrier, State, state);
        }
        if (context.Baggage.Header is { } baggage)
            setHeader(carrier, BaggageHeader, baggage);
    }

    private static TraceContext ReadParent(ReadOnlySpan<char> value) =>
        // A comma means that the header was repeated.
        value.Length >= Length && value[2] == '-' && value[35] == '-' && value[52] == '-' && !value.Contains(',')
        && Hex.TryParse(value[..2], allowUpperCase: false, out ulong version) && version != 0xff
        && (value.Length == Length || (version > 0 && value[Length] == '-'))
        && TraceId.TryParse(value[3..35], allowUpperCase: false, out TraceId trace)
        && SpanId.TryParse(value[36..52], allowUpperCase: false, out SpanId span)
        && Hex.TryParse(value[53..Length], allowUpperCase: false, out ulong flags)
            ? new TraceContext { TraceId = trace, SpanId = span, Sampled = (flags & SampledFlag) != 0, Vendor = (flags & RandomFlag) != 0 ? new() { IsRandom = true } : null }
            : default;
}
