namespace Tapping;

/// <summary>The formats that one tracer reads and writes, and how far it trusts its callers.</summary>
internal sealed class ConfiguredFormats(IEnumerable<HeaderFormat> written, IEnumerable<HeaderFormat> read, TrustOptions trust) : HeaderFormat("configured")
{
    private readonly HeaderFormat[] _written = Distinct(written);

    // Each of B3's forms reads both.
    private readonly HeaderFormat[] _read = Distinct(read.Select(format => format == B3SingleHeader ? B3 : format));

    private readonly bool _trustsIds = trust.Ids;
    private readonly bool _trustsSampling = trust.Sampling;
    private readonly bool _trustsDebug = trust.Debug;

    public override IReadOnlyList<string> HeaderNames => field ??= [.. _read.SelectMany(format => format.HeaderNames).Distinct()];

    public bool WritesW3C => Array.IndexOf(_written, W3C) >= 0;

    public override TraceContext Extract<TCarrier>(TCarrier carrier, Func<TCarrier, string, string?> getHeader)
    {
        TraceContext context = default;
        foreach (HeaderFormat format in _read)
        {
            if (format.Extract(carrier, getHeader) is { IsEmpty: false } found)
                context = Combine(context, found);
        }
        return Trusted(context);
    }

    /// <summary>What the trust settings leave of a caller's context.</summary>
    public TraceContext Trusted(TraceContext context)
    {
        if (!_trustsIds)
            return new TraceContext { TraceId = context.TraceId, SpanId = context.SpanId, IsOnlyLinked = true };
        if (!_trustsDebug && context.Debug)
            context = context with { Debug = false };
        return _trustsSampling ? context : context with { Sampled = null, Priority = null };
    }

    public override void Inject<TCarrier>(TraceContext context, TCarrier carrier, Action<TCarrier, string, string> setHeader)
    {
        foreach (HeaderFormat format in _written)
            format.Inject(context, carrier, setHeader);
    }

    // By name, since settings make a user's format once for each list that names it.
    private static HeaderFormat[] Distinct(IEnumerable<HeaderFormat> formats) => [.. formats.DistinctBy(format => (format.GetType(), format.ToString()))];

    // The first format with a trace gives the ids. Others that name the same trace add what only they can carry.
    private static TraceContext Combine(TraceContext first, TraceContext later)
    {
        Baggage baggage = first.Baggage.Count > 0 ? first.Baggage : later.Baggage;
        if (first.TraceId.IsEmpty && (!later.TraceId.IsEmpty || first.Decision is null))
            return later with { Baggage = baggage };
        if (first.TraceId.Low != later.TraceId.Low)
            return first with { Baggage = baggage };
        return first with
        {
            TraceId = first.TraceId.High == 0 ? later.TraceId : first.TraceId,
            Sampled = first.Sampled ?? later.Sampled,
            Debug = first.Debug || later.Debug,
            Priority = first.Priority ?? later.Priority,
            Vendor = VendorState.Merge(first.Vendor, later.Vendor),
            Baggage = baggage,
        };
    }
}
