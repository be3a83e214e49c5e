using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>The CPU time of the calling thread, which .NET does not offer. Linux only.</summary>
internal static class ThreadCpu
{
    private const int ThreadClock = 3;

    public static TimeSpan Now => OperatingSystem.IsLinux() && ClockGetTime(ThreadClock, out TimeSpec time) == 0
        ? TimeSpan.FromTicks((time.Seconds * TimeSpan.TicksPerSecond) + (time.Nanoseconds / 100))
        : throw new PlatformNotSupportedException("This benchmark reads thread CPU time as Linux gives it.");

    [DllImport("libc", EntryPoint = "clock_gettime")]
    private static extern int ClockGetTime(int clock, out TimeSpec time);

    private readonly record struct TimeSpec(long Seconds, long Nanoseconds);
}
