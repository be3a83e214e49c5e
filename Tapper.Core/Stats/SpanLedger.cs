namespace Tapping;

/// <summary>Counts the spans meant for one set of reporters, up to the point where they are handed over.</summary>
internal sealed class SpanLedger
{
    // 128 bytes between the lanes' counters, and before the first, keep them on their own cache lines.
    private const int Spacing = 16;

    private readonly long[] _started = new long[(Intake.LaneCount + 1) * Spacing];

    public DropCounts Dropped { get; } = new();

    public long Started
    {
        get
        {
            long sum = 0;
            for (int lane = 0; lane < Intake.LaneCount; lane++)
                sum += Volatile.Read(ref _started[(lane + 1) * Spacing]) + Volatile.Read(ref _started[((lane + 1) * Spacing) + 1]);
            return sum;
        }
    }

    public void CountStarted(int lane) => Interlocked.Increment(ref _started[(lane + 1) * Spacing]);

    /// <summary>For a caller that holds the lane's lock, and so needs no atomic step.</summary>
    public void CountStartedInLane(int lane) => _started[((lane + 1) * Spacing) + 1]++;

    public void CountDropped(DropReason reason, int spans) => Dropped.Add(reason, spans);
}
