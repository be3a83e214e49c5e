namespace Tapping;

/// <summary>The flushes that wait on one queue, each for the entries that were in it when the flush was asked for.</summary>
internal sealed class FlushWaiters(QueueLedger ledger, int maxAttempts)
{
    private readonly List<Waiter> _waiting = [];

    public bool Any => _waiting.Count > 0;

    /// <param name="done">Told whether all was accepted.</param>
    /// <param name="queued">The entries in the queue now.</param>
    /// <param name="end">The position of the next entry to come.</param>
    public void Add(TaskCompletionSource<bool> done, long queued, long end)
    {
        _waiting.RemoveAll(waiter => waiter.Done.Task.IsCompleted);
        bool hasLost = ledger.HasUnreportedLoss;
        ledger.AcknowledgeLoss();
        if (queued == 0)
            done.TrySetResult(!hasLost);
        else
            _waiting.Add(new Waiter(done, end) { EntriesAhead = queued, Lost = hasLost });
    }

    public bool AnyWaitsFor(long position) => _waiting.Exists(waiter => position < waiter.End);

    /// <summary>The entries from a position on have left the queue.</summary>
    public void Settle(long position, int entries, bool lost) => _waiting.RemoveAll(waiter =>
    {
        if (position >= waiter.End)
            return false;
        waiter.Lost |= lost;
        waiter.FailedAttempts = 0;
        waiter.EntriesAhead -= Math.Min(entries, waiter.End - position);
        if (waiter.EntriesAhead > 0)
            return false;
        waiter.Done.TrySetResult(!waiter.Lost);
        return true;
    });

    /// <summary>An attempt failed, and its batch stays queued.</summary>
    public void NoteFailedAttempt() => _waiting.RemoveAll(waiter => ++waiter.FailedAttempts >= maxAttempts && Fail(waiter));

    public void FailAll() => _waiting.RemoveAll(Fail);

    private static bool Fail(Waiter waiter)
    {
        waiter.Done.TrySetResult(false);
        return true;
    }

    private sealed class Waiter(TaskCompletionSource<bool> done, long end)
    {
        public TaskCompletionSource<bool> Done { get; } = done;

        public long End { get; } = end;

        public long EntriesAhead { get; set; }

        public int FailedAttempts { get; set; }

        public bool Lost { get; set; }
    }
}
