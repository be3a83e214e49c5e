namespace Tapping;

/// <summary>Recent traces within a bound in bytes. Slow and failed ones may take three quarters of it, so ordinary traffic does not push them out.</summary>
internal sealed class TraceStore(ViewerOptions options)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<TraceId, LinkedListNode<StoredTrace>> _byId = [];

    // Log lines wait on their own shelf, since sampling may never keep their trace.
    private readonly Shelf _ordinary = [], _notable = [], _onlyLogs = [];

    public long Bytes => _ordinary.Bytes + _notable.Bytes + _onlyLogs.Bytes;

    public long MaxBytes { get; } = options.MaxBytes;

    public void Add(FinishedTrace part) => Add(part, isExample: false);

    /// <param name="part">The spans.</param>
    /// <param name="isExample">Whether the Problems page points to their trace, which is then held as long as a failed one.</param>
    public void Add(FinishedTrace part, bool isExample)
    {
        lock (_lock)
        {
            StoredTrace trace = Take(part.TraceId).With(part, MaxBytes / 2);
            Put(isExample ? trace with { IsExample = true } : trace);
        }
    }

    public void Add(TraceId id, LogLine line)
    {
        lock (_lock)
            Put(Take(id).With(line, MaxBytes / 2));
    }

    public StoredTrace? Find(TraceId id)
    {
        lock (_lock)
            return _byId.GetValueOrDefault(id)?.Value;
    }

    public StoredTrace[] All()
    {
        lock (_lock)
            return [.. _ordinary, .. _notable];
    }

    private StoredTrace Take(TraceId id)
    {
        if (!_byId.Remove(id, out LinkedListNode<StoredTrace>? node))
            return new StoredTrace(id);
        ((Shelf)node.List!).Bytes -= node.Value.Bytes;
        node.List.Remove(node);
        return node.Value;
    }

    private void Put(StoredTrace trace)
    {
        // Room is made first, so that a large trace does not push itself out.
        while (Bytes + trace.Bytes > MaxBytes)
        {
            Shelf fullest = _onlyLogs.Bytes > MaxBytes / 8 ? _onlyLogs : _ordinary.Bytes > MaxBytes / 4 || _notable.Count == 0 ? _ordinary : _notable;
            Take(fullest.First!.Value.Id);
        }
        bool isSlow = trace.Head is not null && trace.End - trace.Start > options.SlowerThan.Ticks;
        bool isNotable = trace.HasError || trace.HasTimeout || trace.IsExample || isSlow;
        Shelf shelf = isNotable ? _notable : trace.Head is null ? _onlyLogs : _ordinary;
        _byId[trace.Id] = shelf.AddLast(trace);
        shelf.Bytes += trace.Bytes;
    }

    private sealed class Shelf : LinkedList<StoredTrace>
    {
        public long Bytes { get; set; }
    }
}
