namespace Tapping;

/// <summary>How an attempt ended, and who made it.</summary>
internal sealed record Attempt<TItem>(Batch<TItem> Batch, SendResult Result, BatchSender<TItem> Sender);

/// <summary>A sender for each batch that a reporter may have in flight. Only the reporter's actor uses it.</summary>
internal sealed class SenderPool<TItem> : IDisposable
{
    private readonly BatchSender<TItem>[] _all;
    private readonly List<BatchSender<TItem>> _free;

    public SenderPool(DeliveryOptions options)
    {
        _all = [.. Enumerable.Range(0, options.MaxInFlight).Select(_ => new BatchSender<TItem>(options.Timeout))];
        _free = [.. _all];
    }

    /// <summary>Never throws. The attempt must be given to <see cref="End"/>.</summary>
    public async Task<Attempt<TItem>> SendAsync(Batch<TItem> batch)
    {
        // A batch goes back to the sender that may yet hear its earlier answer.
        BatchSender<TItem> sender = _free.Find(free => free.Overdue == batch) ?? _free.Find(free => free.Overdue is null) ?? _free[0];
        _free.Remove(sender);
        return new Attempt<TItem>(batch, await sender.SendAsync(batch).ConfigureAwait(false), sender);
    }

    public void End(Attempt<TItem> attempt) => _free.Add(attempt.Sender);

    public void Dispose() => Array.ForEach(_all, sender => sender.Dispose());
}
