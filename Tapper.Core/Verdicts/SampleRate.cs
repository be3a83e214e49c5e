namespace Tapping;

/// <summary>Keeps a share of traces by id, so that services with the same rate keep the same traces.</summary>
internal sealed class SampleRate
{
    // Datadog's multiplier, so that its tracers agree with ours. It also spreads ids that are not random.
    private const ulong Spread = 1111111111111111111;

    private readonly bool _isConsistent;
    private readonly ulong _threshold;
    private readonly Verdict _kept;

    public SampleRate(double rate, Decider maker, RateLimit? limit = null, SamplingAgreement agreement = SamplingAgreement.Datadog)
    {
        _isConsistent = agreement == SamplingAgreement.OpenTelemetry;
        _threshold = _isConsistent ? ConsistentSampling.ThresholdFor(rate) : rate >= 1 ? ulong.MaxValue : (ulong)(rate * ulong.MaxValue);
        bool isRule = maker == Decider.Rule;
        _kept = new Verdict(isRule ? SamplingPriority.UserKeep : SamplingPriority.AutoKeep, maker)
        {
            Rate = rate,
            Limit = limit,
            IsConsistent = _isConsistent,
            // Under a limit, a trace's chance is not known.
            Threshold = _isConsistent && limit is null ? ConsistentSampling.TextOf(_threshold) : null,
        };
        SamplingPriority drop = isRule ? SamplingPriority.UserDrop : SamplingPriority.AutoDrop;
        Dropped = new Verdict(drop, maker) { Rate = rate, Limit = limit, IsConsistent = _isConsistent };
    }

    public Verdict Dropped { get; }

    public Verdict Decide(TraceId id, string? traceState)
    {
        bool isKept = _isConsistent
            ? ConsistentSampling.RandomnessOf(id, traceState) >= _threshold
            : _threshold != 0 && unchecked(id.Low * Spread) <= _threshold;
        return isKept ? _kept : Dropped;
    }
}
