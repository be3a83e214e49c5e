namespace Tapping;

/// <summary>A tracer's counts at one moment. With several reporters, the totals follow the one that has delivered least.</summary>
public sealed class TracerStats : SpanCounts
{
    private TracerStats(IReadOnlyList<ReporterStats> parts)
        : base(
            parts.Sum(part => part.Started),
            parts.Sum(part => part.Delivered),
            parts.Sum(part => part.Held),
            parts.SelectMany(part => part.DroppedByReason).GroupBy(pair => pair.Key, pair => pair.Value).ToDictionary(group => group.Key, group => group.Sum()))
    {
    }

    /// <summary>The counts of each reporter.</summary>
    public IReadOnlyList<ReporterStats> Reporters { get; private init; } = [];

    /// <summary>Traces in progress.</summary>
    public int LiveTraces { get; private init; }

    /// <summary>Tags, events, links and baggage that were over a limit, or came after their span was reported.</summary>
    public long DroppedAnnotations { get; private init; }

    /// <summary>Names and values that were cut to <c>limits.value-length</c>.</summary>
    public long TruncatedValues { get; private init; }

    /// <summary>Traces that were joined with the caller's decision not to sample them.</summary>
    public long UnsampledByCaller { get; private init; }

    /// <summary>The findings of each kind that has any, in the traces whose findings something asked for.</summary>
    public IReadOnlyDictionary<string, long> Findings { get; private init; } = null!;

    /// <summary>Null unless <c>sampling.share</c> is on.</summary>
    public SharingStats? Sharing { get; private init; }

    /// <summary>Names a redactor, predicate or sampler of yours that hangs or is slow; null if none does.</summary>
    public string? CallbackProblem { get; private init; }

    internal static TracerStats Of(
        List<ReporterStats> reporters, ReporterStats perTrace, TracerCounters counters, int liveTraces, string? callbackProblem,
        IReadOnlyDictionary<string, long> findings, SharingStats? sharing)
    {
        ReporterStats[] parts = [reporters.MinBy(reporter => reporter.Delivered)!, perTrace];
        if (perTrace.Started > 0)
            reporters.Add(perTrace);
        return new TracerStats(parts)
        {
            Reporters = reporters,
            Findings = findings,
            Sharing = sharing,
            CallbackProblem = callbackProblem,
            LiveTraces = liveTraces,
            DroppedAnnotations = counters.DroppedAnnotations,
            TruncatedValues = counters.TruncatedValues,
            UnsampledByCaller = counters.UnsampledByCaller,
        };
    }
}
