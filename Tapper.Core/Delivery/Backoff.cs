namespace Tapping;

/// <summary>Decides when a destination that failed may be tried again.</summary>
internal sealed class Backoff(DeliveryOptions options, TimeProvider time, Random random)
{
    // Keeps a mistaken Retry-After from silencing a reporter for days.
    private static readonly TimeSpan s_longestRetryAfter = TimeSpan.FromHours(1);

    private int _failures;
    private long _ownWaitEnds = long.MinValue;
    private long _askedWaitEnds = long.MinValue;

    public long NotBefore => Math.Max(_ownWaitEnds, _askedWaitEnds);

    public void Fail(TimeSpan? retryAfter)
    {
        long now = time.GetTimestamp();
        double ceiling = Math.Min(options.MinBackoff.Ticks * Math.Pow(2, Math.Min(_failures++, 40)), options.MaxBackoff.Ticks);
        // Between half and all of it, so that a fleet does not come back in step.
        _ownWaitEnds = now + time.ToTimestampUnits(TimeSpan.FromTicks((long)(ceiling * (0.5 + (random.NextDouble() / 2)))));
        if (retryAfter is { Ticks: > 0 } asked)
            _askedWaitEnds = now + time.ToTimestampUnits(asked < s_longestRetryAfter ? asked : s_longestRetryAfter);
    }

    /// <summary>Forgets the failures. A wait that the destination asked for still holds.</summary>
    public void Reset() => (_failures, _ownWaitEnds) = (0, long.MinValue);
}
