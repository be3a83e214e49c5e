using System.Diagnostics;

namespace Tapping;

/// <summary>Slows callers while a reporter with <c>when-full = wait</c> has no room.</summary>
internal sealed class Backpressure(Recorder recorder, IReadOnlyList<QueueLedger> queues, TimeSpan maxWait)
{
    // What callers may run ahead of the engine, and so the most by which a waiting queue overshoots its bound.
    private const int MostUnseenTraces = 1024;
    private const int MostUnseenCalls = 16_384;

    [ThreadStatic]
    private static bool s_isExempt;

    private readonly object _room = new();

    /// <summary>The engine's thread makes the room, so code that it runs must never wait for some.</summary>
    public static void ExemptThisThread() => s_isExempt = true;

    /// <summary>True if there is room, now or within the time limit.</summary>
    public bool Wait(RecordedTrace trace)
    {
        if (trace.Reporter is not null || s_isExempt)
            return false;
        if (HasRoom(trace))
            return true;
        // Real time: a fake clock must not be able to hold an application's thread.
        long start = Stopwatch.GetTimestamp();
        lock (_room)
        {
            while (!HasRoom(trace))
            {
                TimeSpan left = maxWait - Stopwatch.GetElapsedTime(start);
                if (left <= TimeSpan.Zero)
                    return false;
                Monitor.Wait(_room, (int)Math.Ceiling(left.TotalMilliseconds));
            }
        }
        return true;
    }

    /// <summary>Lets waiting callers look again.</summary>
    public void Recheck()
    {
        lock (_room)
            Monitor.PulseAll(_room);
    }

    private bool HasRoom(RecordedTrace trace)
    {
        for (int i = 0; i < queues.Count; i++)
        {
            if (queues[i].IsFull)
                return false;
        }
        return recorder.Intake.WaitingTraces < MostUnseenTraces && trace.Backlog < MostUnseenCalls;
    }
}
