using System.Collections.Concurrent;

namespace Tapping;

/// <summary>Looks for the answers that no finishing trace has picked up. Its timer runs only while commands wait.</summary>
internal static class UnansweredCommands
{
    private static readonly TimeSpan s_interval = TimeSpan.FromMilliseconds(20);
    private static readonly ConcurrentQueue<RedisCommand> s_waiting = new();
    private static readonly Timer s_timer = NewTimer();
    private static bool s_isScheduled;

    public static void Add(RedisCommand command)
    {
        s_waiting.Enqueue(command);
        Schedule();
    }

    private static Timer NewTimer()
    {
        using AsyncFlowControl? noCapture = ExecutionContext.IsFlowSuppressed() ? null : ExecutionContext.SuppressFlow();
        return new Timer(_ => Collect());
    }

    private static void Schedule()
    {
        if (!Volatile.Read(ref s_isScheduled) && !Interlocked.Exchange(ref s_isScheduled, true))
            s_timer.Change(s_interval, Timeout.InfiniteTimeSpan);
    }

    private static void Collect()
    {
        for (int left = s_waiting.Count; left > 0 && s_waiting.TryDequeue(out RedisCommand? command); left--)
        {
            command.Record();
            if (!command.IsRecorded && !command.IsAbandoned)
                s_waiting.Enqueue(command);
        }
        Interlocked.Exchange(ref s_isScheduled, false);
        if (!s_waiting.IsEmpty)
            Schedule();
    }
}
