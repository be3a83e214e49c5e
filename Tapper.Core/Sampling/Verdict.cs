namespace Tapping;

/// <summary>A sampling decision with its grounds. Instances are shared, so a trace changes its mind by swapping one reference.</summary>
internal sealed class Verdict(SamplingPriority priority, string? maker = null)
{
    // Datadog's codes for who decided.
    public const string ByDefault = "-0";
    public const string ByAgent = "-1";
    public const string ByRule = "-3";
    public const string ByUser = "-4";

    public static readonly Verdict Forced = new(SamplingPriority.UserKeep, ByUser) { Debug = true };
    public static readonly Verdict Chosen = new(SamplingPriority.UserKeep, ByUser);
    public static readonly Verdict Declined = new(SamplingPriority.UserDrop, ByUser);
    public static readonly Verdict CallerKept = new(SamplingPriority.AutoKeep);
    public static readonly Verdict CallerDropped = new(SamplingPriority.AutoDrop);

    private static readonly Verdict[] s_fromCaller = Stated(null);
    private static readonly Verdict[] s_byHand = Stated(ByUser);
    private static readonly Verdict[] s_byDefault = Stated(ByDefault);

    public SamplingPriority Priority => priority;

    public bool Sampled => priority > 0;

    public bool Debug { get; private init; }

    /// <summary>Whether someone named the priority, so that it travels even where nothing else speaks Datadog's terms.</summary>
    public bool IsStated { get; private init; }

    /// <summary>Null if the caller decided.</summary>
    public string? Maker => maker;

    public double? Rate { get; init; }

    public RateLimit? Limit { get; init; }

    /// <summary>Whether a rate decided in OpenTelemetry's way.</summary>
    public bool IsConsistent { get; init; }

    /// <summary>That way's threshold, if the trace was kept with a known chance.</summary>
    public string? Threshold { get; init; }

    public bool IsByHand => IsStated && maker == ByUser;

    public static Verdict ByHand(SamplingPriority priority) => Pick(s_byHand, priority);

    public static Verdict Default(SamplingPriority priority) => Pick(s_byDefault, priority);

    /// <summary>Null if the caller left the decision open.</summary>
    public static Verdict? FromCaller(in TraceContext context) => context.Debug ? Forced
        : context.AgreedPriority is { } stated ? Pick(s_fromCaller, stated)
        : context.Sampled switch { true => CallerKept, false => CallerDropped, null => null };

    /// <summary>What came with a trace, with this decision's maker in place of the caller's.</summary>
    public VendorState? Sign(VendorState? vendor) => maker is null || !Sampled ? vendor
        : vendor is null ? Signature
        : vendor with { DatadogTags = DatadogTags.WithMaker(vendor.DatadogTags, maker) };

    /// <summary>What came with a trace, with the threshold that is true after this decision.</summary>
    /// <param name="vendor">What came.</param>
    /// <param name="id">The trace.</param>
    /// <param name="beganHere">Whether the id is ours, and so known to be random.</param>
    public VendorState? Stamp(VendorState? vendor, TraceId id, bool beganHere)
    {
        if (vendor is null && beganHere)
            return IsConsistent ? RootsStamp : null;
        string? state = Stamp(vendor?.TraceState, id);
        return state == vendor?.TraceState ? vendor : (vendor ?? VendorState.None) with { TraceState = state };
    }

    /// <summary>The same for a <c>tracestate</c> list alone.</summary>
    public string? Stamp(string? list, TraceId id)
    {
        if (Threshold is null && !ConsistentSampling.MayHaveMember(list))
            return list;
        bool isCallers = maker is null && Sampled;
        return ConsistentSampling.WithThreshold(list, isCallers ? ConsistentSampling.ThresholdMetIn(list, id) : Threshold);
    }

    private VendorState RootsStamp => field ??= new VendorState { IsRandom = true, TraceState = ConsistentSampling.WithThreshold(null, Threshold) };

    private VendorState Signature => field ??= new VendorState { DatadogTags = DatadogTags.WithMaker(null, maker!) };

    private static Verdict[] Stated(string? maker) => [.. Enumerable.Range(-1, 4).Select(number => new Verdict((SamplingPriority)number, maker) { IsStated = true })];

    private static Verdict Pick(Verdict[] table, SamplingPriority priority) => table[Math.Clamp((int)priority, -1, 2) + 1];
}
