namespace Tapping;

/// <summary>Converts between durations and a time provider's monotonic units.</summary>
internal static class Timestamps
{
    // Far enough to mean "never", and small enough to add to a timestamp.
    private const double Longest = long.MaxValue / 4;

    public static long ToTimestampUnits(this TimeProvider time, TimeSpan duration) =>
        (long)Math.Min(duration.Ticks * ((double)time.TimestampFrequency / TimeSpan.TicksPerSecond), Longest);
}
