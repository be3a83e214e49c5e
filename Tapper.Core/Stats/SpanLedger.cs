namespace Tapping;

/// <summary>Counts the spans meant for one set of reporters, up to the point where they are handed over. Any thread may use it.</summary>
internal sealed class SpanLedger
{
    // 128 bytes between the cores' counters, and before the first, keep each on its own cache line.
    private const int Spacing = 16;

    private readonly long[] _started = new long[(Cores.Count + 1) * Spacing];

    public DropCounts Dropped { get; } = new();

    public long Started
    {
        get
        {
            long sum = 0;
            for (int core = 0; core < Cores.Count; core++)
                sum += Volatile.Read(ref CounterOf(core));
            return sum;
        }
    }

    public void CountStarted(int core) => Interlocked.Increment(ref CounterOf(core));

    public void CountDropped(DropReason reason, int spans) => Dropped.Add(reason, spans);

    private ref long CounterOf(int core) => ref _started[(core + 1) * Spacing];
}
