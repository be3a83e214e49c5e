namespace Tapping;

/// <summary>One wall-clock reading and monotonic ticks from there, so that a clock step cannot bend a trace.</summary>
internal readonly struct TraceClock(long wallTime, long timestamp, double ticksPerTimestamp)
{
    public long ToUnixTicks(long later) => UnixTicks.Clamp(wallTime + (long)((later - timestamp) * ticksPerTimestamp));
}
