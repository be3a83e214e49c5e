namespace Tapping;

/// <summary>Recent traces within a bound in bytes. Slow and failed ones may take three quarters of it, so ordinary traffic does not push them out.</summary>
internal sealed class TraceStore(ViewerOptions options)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<TraceId, LinkedListNode<StoredTrace>> _byId = [];
    private readonly LinkedList<StoredTrace> _ordinary = [], _notable = [];
    private long _ordinaryBytes;

    public long Bytes { get; private set; }

    public long MaxBytes { get; } = options.MaxBytes;

    public void Add(FinishedTrace part)
    {
        lock (_lock)
            Put(Take(part.TraceId).With(part, MaxBytes / 2));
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
        _ordinaryBytes -= node.List == _ordinary ? node.Value.Bytes : 0;
        Bytes -= node.Value.Bytes;
        node.List!.Remove(node);
        return node.Value;
    }

    private void Put(StoredTrace trace)
    {
        // Room is made first, so that a large trace does not push itself out.
        while (Bytes + trace.Bytes > MaxBytes)
            Take((_ordinaryBytes > MaxBytes / 4 || _notable.Count == 0 ? _ordinary : _notable).First!.Value.Id);
        bool isNotable = trace.HasError || trace.HasTimeout || (trace.Head is not null && trace.End - trace.Start > options.SlowerThan.Ticks);
        _byId[trace.Id] = (isNotable ? _notable : _ordinary).AddLast(trace);
        _ordinaryBytes += isNotable ? 0 : trace.Bytes;
        Bytes += trace.Bytes;
    }
}
