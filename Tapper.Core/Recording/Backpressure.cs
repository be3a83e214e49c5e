using System.Diagnostics;

namespace Tapping;

/// <summary>Slows callers while a queue with <c>when-full = wait</c> has no room.</summary>
internal sealed class Backpressure(IReadOnlyList<QueueLedger> queues, TimeSpan maxWait)
{
    // What callers may run ahead of the intake's reader, and so the most by which a waiting queue overshoots its bound.
    public const int MostUnseenItems = 1024;
    private const int MostUnseenCalls = 16_384;

    private readonly object _room = new();

    /// <summary>True if there is room, now or within the time limit.</summary>
    public bool Wait(RecordedTrace trace) =>
        trace.Setup.Reporter is null && Wait(trace, IsCollectedInTime);

    /// <inheritdoc cref="Wait(RecordedTrace)"/>
    public bool Wait<TSource>(TSource source, Func<TSource, bool> readerKeepsUp)
    {
        if (OwnThreads.IsCurrent)
            return false;
        if (HasRoom() && readerKeepsUp(source))
            return true;
        // Real time: a fake clock must not be able to hold an application's thread.
        long start = Stopwatch.GetTimestamp();
        lock (_room)
        {
            while (!(HasRoom() && readerKeepsUp(source)))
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

    private static bool IsCollectedInTime(RecordedTrace trace) => trace.Recorder.Intake.WaitingTraces < MostUnseenItems && trace.Backlog < MostUnseenCalls;

    private bool HasRoom()
    {
        for (int i = 0; i < queues.Count; i++)
        {
            if (queues[i].IsFull)
                return false;
        }
        return true;
    }
}
