namespace Tapping;

/// <summary>Facts about a span that lie outside Tapper, where nothing tells us when they change.</summary>
internal interface IPendingFact
{
    bool IsRecorded { get; }

    /// <summary>Records what there is by now. It may be called again, and from any thread.</summary>
    void Record();
}

/// <summary>The facts to fetch before a trace or a scope ends. Any thread may add to it.</summary>
internal sealed class PendingFacts
{
    private const int MostWaiting = 256;

    private readonly Queue<IPendingFact> _waiting = new(capacity: 1);

    public void Add(IPendingFact fact)
    {
        IPendingFact? oldest = null;
        lock (_waiting)
        {
            while (_waiting.TryPeek(out IPendingFact? first) && first.IsRecorded)
                _waiting.Dequeue();
            if (_waiting.Count == MostWaiting)
                oldest = _waiting.Dequeue();
            _waiting.Enqueue(fact);
        }
        oldest?.Record();
    }

    public void RecordAll()
    {
        IPendingFact[] facts;
        lock (_waiting)
        {
            facts = [.. _waiting];
            _waiting.Clear();
        }
        foreach (IPendingFact fact in facts)
            fact.Record();
    }
}
