namespace Tapping;

/// <summary>Keeps a share of traces by id, so that services with the same rate keep the same traces.</summary>
internal readonly struct SampleRate(double rate)
{
    // Datadog's multiplier, so that its tracers agree with ours. It also spreads ids that are not random.
    private const ulong Spread = 1111111111111111111;

    private readonly ulong _threshold = rate >= 1 ? ulong.MaxValue : (ulong)(rate * ulong.MaxValue);

    public bool Keeps(TraceId id) => _threshold != 0 && unchecked(id.Low * Spread) <= _threshold;
}
