namespace Tapping;

/// <summary>The times by which live traces need a visit. Only the engine's thread uses it.</summary>
internal sealed class LeaseDeadlines
{
    private readonly PriorityQueue<TraceLease, long> _entries = new();

    public long? Next => _entries.TryPeek(out _, out long deadline) ? deadline : null;

    public void Set(TraceLease lease, long deadline)
    {
        lease.Deadline = deadline;
        // An earlier entry serves as well, so a busy actor does not add one for each trace.
        if (lease.QueuedDeadline <= deadline)
            return;
        lease.QueuedDeadline = deadline;
        _entries.Enqueue(lease, deadline);
    }

    public void TakeDue(long now, Queue<DueTrace> into)
    {
        while (_entries.TryPeek(out TraceLease? lease, out long queued) && queued <= now)
        {
            _entries.Dequeue();
            if (lease.QueuedDeadline != queued)
                continue;
            lease.QueuedDeadline = null;
            if (lease.Trace is null)
                continue;
            if (lease.Deadline <= now)
                into.Enqueue(new DueTrace(lease.Trace, IsNew: false));
            else
                Set(lease, lease.Deadline);
        }
    }
}
