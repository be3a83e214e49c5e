using System.Diagnostics;

namespace Tapping;

/// <summary>
/// How long a cache line takes from one core to another. A virtual machine's cores may share a cache at one moment and
/// not at the next, which changes the cost of all that one thread hands to another.
/// </summary>
internal static class CoreDistance
{
    private const int Trips = 2_000;

    public static double MeasureNanoseconds()
    {
        // The middle of the array, so that nothing else is on its line.
        long[] line = new long[32];
        var other = new Thread(() => Answer(ref line[16]));
        other.Start();
        double[] samples = [.. Enumerable.Range(0, 5).Select(sample => Serve(ref line[16]))];
        Volatile.Write(ref line[16], -1);
        other.Join();
        return samples.Median(time => time);
    }

    private static double Serve(ref long ball)
    {
        long start = Stopwatch.GetTimestamp();
        for (int i = 0; i < Trips; i++)
        {
            Volatile.Write(ref ball, 1);
            while (Volatile.Read(ref ball) == 1)
            {
                // Spinning is the point: any wait would be slower than what is measured.
            }
        }

        return Stopwatch.GetElapsedTime(start).TotalNanoseconds / (2 * Trips);
    }

    private static void Answer(ref long ball)
    {
        for (long seen = 0; seen >= 0; seen = Volatile.Read(ref ball))
        {
            if (seen == 1)
                Volatile.Write(ref ball, 0);
        }
    }
}
