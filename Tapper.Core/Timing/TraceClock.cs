using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>One wall-clock reading and monotonic ticks from there, so that a clock step cannot bend a trace.</summary>
internal readonly struct TraceClock(long wallTime, long timestamp, double ticksPerTimestamp)
{
    public long ToUnixTicks(long later) => UnixTicks.Clamp(wallTime + (long)((later - timestamp) * ticksPerTimestamp));
}

/// <summary>
/// Gives each trace its clock. Traces that start within 100 ms share one reading of the system's wall clock, which
/// spares each caller two readings of about 26 ns.
/// </summary>
internal sealed class TraceClocks(TimeProvider time)
{
    private readonly double _ticksPerTimestamp = (double)TimeSpan.TicksPerSecond / time.TimestampFrequency;
    private readonly long _sharedFor = time == TimeProvider.System ? time.TimestampFrequency / 10 : 0;
    private volatile Reading _latest = new(default, long.MinValue);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TraceClock At(long now)
    {
        Reading latest = _latest;
        return now < latest.GoodUntil ? latest.Clock : Read();
    }

    /// <summary>The clock that showed this time at this timestamp.</summary>
    public TraceClock From(long wallTime, long timestamp) => new(wallTime, timestamp, _ticksPerTimestamp);

    private TraceClock Read()
    {
        long wallTime = UnixTicks.From(time.GetUtcNow());
        long now = time.GetTimestamp();
        TraceClock clock = From(wallTime, now);
        if (_sharedFor > 0)
            _latest = new Reading(clock, now + _sharedFor);
        return clock;
    }

    private sealed record Reading(TraceClock Clock, long GoodUntil);
}
