namespace Tapping;

/// <summary>Keeps a share of traces by id, so that services with the same rate keep the same traces.</summary>
internal sealed class SampleRate(double rate, string maker, RateLimit? limit = null)
{
    // Datadog's multiplier, so that its tracers agree with ours. It also spreads ids that are not random.
    private const ulong Spread = 1111111111111111111;

    private readonly ulong _threshold = rate >= 1 ? ulong.MaxValue : (ulong)(rate * ulong.MaxValue);
    private readonly Verdict _kept = new(maker == Verdict.ByRule ? SamplingPriority.UserKeep : SamplingPriority.AutoKeep, maker) { Rate = rate, Limit = limit };

    public Verdict Dropped { get; } = new(maker == Verdict.ByRule ? SamplingPriority.UserDrop : SamplingPriority.AutoDrop, maker) { Rate = rate, Limit = limit };

    public Verdict Decide(TraceId id) => _threshold != 0 && unchecked(id.Low * Spread) <= _threshold ? _kept : Dropped;
}
