namespace Tapping;

/// <summary>Spans keep time as 100 ns ticks since the Unix epoch.</summary>
internal static class UnixTicks
{
    public const long PerMicrosecond = TimeSpan.TicksPerMicrosecond;

    // Receivers read zero as "absent", and hold nanoseconds in 63 bits, which last until 2262.
    private const long Earliest = PerMicrosecond;
    private const long Latest = (long.MaxValue / 100) - TimeSpan.TicksPerDay;

    public static long From(DateTimeOffset time) => Clamp(time.UtcTicks - DateTime.UnixEpoch.Ticks);

    public static long Clamp(long ticks) => Math.Clamp(ticks, Earliest, Latest);

    public static DateTimeOffset ToDateTimeOffset(long ticks) => DateTimeOffset.UnixEpoch.AddTicks(ticks);

    public static double ToMilliseconds(double ticks) => ticks / TimeSpan.TicksPerMillisecond;
}
