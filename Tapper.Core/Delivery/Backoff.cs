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

    public bool HasFailed => _failures > 0;

    public void Fail()
    {
        double ceiling = Math.Min(options.MinBackoff.Ticks * Math.Pow(2, Math.Min(_failures++, 40)), options.MaxBackoff.Ticks);
        // Between half and all of it, so that a fleet does not come back in step.
        _ownWaitEnds = After(TimeSpan.FromTicks((long)(ceiling * (0.5 + (random.NextDouble() / 2)))));
    }

    public void Obey(TimeSpan? retryAfter)
    {
        if (retryAfter is { Ticks: > 0 } asked)
            _askedWaitEnds = Math.Max(_askedWaitEnds, After(asked < s_longestRetryAfter ? asked : s_longestRetryAfter));
    }

    /// <summary>Forgets the failures. A wait that the destination asked for still holds.</summary>
    public void Reset() => (_failures, _ownWaitEnds) = (0, long.MinValue);

    private long After(TimeSpan wait) => time.GetTimestamp() + time.ToTimestampUnits(wait);
}
