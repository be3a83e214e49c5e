namespace Tapping;

/// <summary>Makes the batches for one receiver of items, each of which holds one or more counted entries.</summary>
internal interface IDestination<TItem> : IDisposable
{
    TimeSpan DefaultFlushInterval { get; }

    int CountOf(TItem item);

    Batch<TItem> NewBatch();
}

/// <summary>Entries that are sent, retried and counted together.</summary>
internal abstract class Batch<TItem>
{
    public int Count { get; protected set; }

    public long Bytes { get; protected set; }

    public int FailedAttempts { get; set; }

    /// <summary>How many entries its queue had taken before this batch's first.</summary>
    public long Position { get; set; }

    public bool IsInFlight { get; set; }

    /// <summary>How many batches its queue had delivered when this one last let the others go first.</summary>
    public long? AcceptedAtYield { get; set; }

    /// <summary>Words on what stands between it and its receiver, to go after an error.</summary>
    public virtual string Detour => "";

    /// <summary>
    /// Takes an item's entries from an index on while they fit, and says how many. An empty batch takes at least one.
    /// If it throws, the batch is as it was.
    /// </summary>
    public abstract int Add(TItem item, int from, int maxCount, int maxBytes);

    /// <summary>Runs off the engine's thread. It may throw only if cancelled or if the user's code does.</summary>
    public abstract Task<SendResult> SendAsync(CancellationToken cancellationToken);

    /// <summary>Moves the later half into a new batch; null if this one cannot be divided.</summary>
    public virtual Batch<TItem>? Split() => null;

    /// <summary>Gives back the memory that it does not need, as it begins a wait behind others.</summary>
    public virtual void Shrink()
    {
    }

    /// <summary>Gives back pooled memory, once no send is using it.</summary>
    public virtual void Release()
    {
    }
}
