namespace Tapping;

/// <summary>The ids of the traces that were kept lately, here or elsewhere. The two rate limits bound their number.</summary>
internal sealed class KeptIds
{
    private readonly HashSet<TraceId> _ids = [];
    private readonly Queue<(TraceId Id, long At)> _byAge = new();

    /// <summary>The timestamp at which the oldest was added; null if there is none.</summary>
    public long? Oldest => _byAge.TryPeek(out (TraceId, long At) oldest) ? oldest.At : null;

    public bool Contains(TraceId id) => _ids.Count > 0 && _ids.Contains(id);

    public void Add(TraceId id, long now)
    {
        if (_ids.Add(id))
            _byAge.Enqueue((id, now));
    }

    public void ForgetUpTo(long timestamp)
    {
        while (Oldest <= timestamp)
            _ids.Remove(_byAge.Dequeue().Id);
    }
}
