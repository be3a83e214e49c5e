namespace Tapping;

/// <summary>B3, in its multi-header and single-header forms.</summary>
internal sealed class B3Format(bool writesSingleHeader) : HeaderFormat(writesSingleHeader ? "b3-single" : "b3")
{
    private const string Single = "b3";
    private const string TraceIdHeader = "x-b3-traceid";
    private const string SpanIdHeader = "x-b3-spanid";
    private const string ParentHeader = "x-b3-parentspanid";
    private const string SampledHeader = "x-b3-sampled";
    private const string FlagsHeader = "x-b3-flags";

    public override IReadOnlyList<string> HeaderNames { get; } = [Single, TraceIdHeader, SpanIdHeader, ParentHeader, SampledHeader, FlagsHeader];

    public override TraceContext Extract<TCarrier>(TCarrier carrier, Func<TCarrier, string, string?> getHeader)
    {
        if (getHeader(carrier, Single) is { } single && ReadSingle(FirstValue(single)) is { IsEmpty: false } context)
            return context;

        bool? sampled = null;
        ReadOnlySpan<char> decision = FirstValue(getHeader(carrier, SampledHeader));
        if (decision is "1" || decision.Equals("true", StringComparison.OrdinalIgnoreCase))
            sampled = true;
        else if (decision is "0" || decision.Equals("false", StringComparison.OrdinalIgnoreCase))
            sampled = false;
        else if (!decision.IsEmpty)
            return default;
        bool debug = FirstValue(getHeader(carrier, FlagsHeader)) is "1";
        context = new TraceContext { Sampled = debug ? true : sampled, Debug = debug };

        ReadOnlySpan<char> trace = FirstValue(getHeader(carrier, TraceIdHeader));
        ReadOnlySpan<char> span = FirstValue(getHeader(carrier, SpanIdHeader));
        if (trace.IsEmpty && span.IsEmpty)
            return context;
        // Proxies write an empty value or a dash where a root has no parent.
        ReadOnlySpan<char> parent = FirstValue(getHeader(carrier, ParentHeader));
        return WithIds(context, trace, span, parent is "-" ? [] : parent);
    }

    public override void Inject<TCarrier>(TraceContext context, TCarrier carrier, Action<TCarrier, string, string> setHeader)
    {
        string? state = context.Debug ? "d" : context.Decision switch { true => "1", false => "0", null => null };
        SpanId? parent = context.ParentId is { IsEmpty: false } id ? id : null;
        if (writesSingleHeader)
        {
            string? value = context.HasIds
                ? $"{context.TraceId}-{context.SpanId}{(state is null ? "" : "-")}{state}{(parent is null ? "" : "-")}{parent}"
                : state;
            if (value is not null)
                setHeader(carrier, Single, value);
            return;
        }
        if (context.HasIds)
        {
            setHeader(carrier, TraceIdHeader, context.TraceId.ToString());
            setHeader(carrier, SpanIdHeader, context.SpanId.ToString());
            if (parent is { } known)
                setHeader(carrier, ParentHeader, known.ToString());
        }
        if (context.Debug)
            setHeader(carrier, FlagsHeader, "1");
        else if (state is not null)
            setHeader(carrier, SampledHeader, state);
    }

    private static TraceContext ReadSingle(ReadOnlySpan<char> value)
    {
        Span<Range> parts = stackalloc Range[5];
        int count = value.Split(parts, '-');
        if (count == 1)
            return ReadState(value);
        ReadOnlySpan<char> trace = value[parts[0]], span = value[parts[1]];
        if (count > 4 || trace.Length is not (16 or 32) || span.Length != 16)
            return default;
        bool hasParent = count == 4 || (count == 3 && value[parts[2]].Length == 16);
        bool hasState = count - (hasParent ? 1 : 0) == 3;
        ReadOnlySpan<char> parent = hasParent ? value[parts[count - 1]] : [];
        TraceContext state = hasState ? ReadState(value[parts[2]]) : default;
        return (hasState && state.IsEmpty) || (hasParent && parent.Length != 16) ? default : WithIds(state, trace, span, parent);
    }

    private static TraceContext ReadState(ReadOnlySpan<char> state) => state switch
    {
        "0" => new TraceContext { Sampled = false },
        "1" => new TraceContext { Sampled = true },
        "d" => new TraceContext { Sampled = true, Debug = true },
        _ => default,
    };

    private static TraceContext WithIds(TraceContext context, ReadOnlySpan<char> trace, ReadOnlySpan<char> span, ReadOnlySpan<char> parent)
    {
        ulong parentId = 0;
        return TraceId.TryParse(trace, allowUpperCase: false, out TraceId traceId)
            && SpanId.TryParse(span, allowUpperCase: false, out SpanId spanId)
            && (parent.IsEmpty || Hex.TryParse(parent, allowUpperCase: false, out parentId))
            ? context with { TraceId = traceId, SpanId = spanId, ParentId = SpanId.OrNull(parentId), SpanIsShareable = true }
            : default;
    }
}
