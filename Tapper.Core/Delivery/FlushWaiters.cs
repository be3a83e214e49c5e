namespace Tapping;

/// <summary>The flushes that wait on one queue, each for the entries that were in it when the flush was asked for.</summary>
internal sealed class FlushWaiters(QueueLedger ledger, int maxAttempts)
{
    private readonly List<Waiter> _waiting = [];

    public bool Any => _waiting.Count > 0;

    public void Add(TaskCompletionSource<bool> done, long entriesAhead)
    {
        _waiting.RemoveAll(waiter => waiter.Done.Task.IsCompleted);
        _waiting.Add(new Waiter(done) { EntriesAhead = entriesAhead, Lost = ledger.HasUnreportedLoss });
        ledger.AcknowledgeLoss();
        Settle(0, lost: false);
    }

    /// <summary>The oldest entries have left the queue.</summary>
    public void Settle(int entries, bool lost) => _waiting.RemoveAll(waiter =>
    {
        waiter.Lost |= lost;
        waiter.FailedAttempts = 0;
        if ((waiter.EntriesAhead -= entries) > 0)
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

    private sealed class Waiter(TaskCompletionSource<bool> done)
    {
        public TaskCompletionSource<bool> Done { get; } = done;

        public long EntriesAhead { get; set; }

        public int FailedAttempts { get; set; }

        public bool Lost { get; set; }
    }
}
