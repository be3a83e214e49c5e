using Akka.Actor;

namespace Tapping;

/// <summary>Leases an actor to each live trace, and knows which traces need a visit. Only the engine's thread uses it.</summary>
internal sealed class TraceRoster(Recorder recorder, CallbackRunner callbacks, Func<IActorRef> hire, Action onSliceDone)
{
    // Small, so that a burst of finished traces goes through a few actors whose memory is still in the cache.
    private const int SliceSize = 64;
    private const int MostIdle = 2048;

    private static readonly object s_ended = new();

    private readonly Queue<RecordedTrace> _due = new();
    private readonly Stack<TraceLease> _idle = new();
    private readonly PriorityQueue<TraceLease, long> _deadlines = new();
    private readonly HashSet<RecordedTrace> _owedToFlush = [];
    private int _visitsOut;

    public InboxPool Inboxes { get; } = new(Intake.SpareInboxes);

    /// <summary>The time at which this slice was sent.</summary>
    public long Now { get; private set; }

    public bool IsStopping { get; private set; }

    /// <summary>Whether a flush waits for this round.</summary>
    public bool IsFlushing { get; private set; }

    /// <summary>The looks that this round serves.</summary>
    public List<Inspection> Inspections { get; } = [];

    /// <summary>Stored only so that the reads of <see cref="FetchSlice"/> are not optimized away.</summary>
    public long Fetched { get; private set; }

    public bool IsSliceOut => _visitsOut > 0;

    public long? NextDeadline => _deadlines.TryPeek(out _, out long deadline) ? deadline : null;

    /// <summary>Takes in the traces that callers queued, and those whose time is up.</summary>
    public void BeginRound(bool stopping, bool flushing)
    {
        (IsStopping, IsFlushing) = (IsStopping || stopping, flushing);
        Inspections.Clear();
        callbacks.BeginRound();
        recorder.Intake.Drain(_due, Inboxes);
        if (flushing)
        {
            foreach (RecordedTrace trace in _owedToFlush)
                _due.Enqueue(trace);
            _owedToFlush.Clear();
        }
        long now = IsStopping ? long.MaxValue : recorder.Time.GetTimestamp();
        while (_deadlines.TryPeek(out TraceLease? lease, out long queued) && queued <= now)
        {
            _deadlines.Dequeue();
            if (lease.QueuedDeadline != queued)
                continue;
            lease.QueuedDeadline = null;
            if (lease.Trace is null)
                continue;
            if (lease.Deadline <= now)
                _due.Enqueue(lease.Trace);
            else
                Watch(lease);
        }
    }

    /// <summary>Adds the traces that an inspection wants to this round.</summary>
    public void Inspect(Inspection inspection)
    {
        Inspections.Add(inspection);
        foreach (RecordedTrace trace in inspection.Choose(_deadlines.UnorderedItems.Select(entry => entry.Element.Trace).OfType<RecordedTrace>().Concat(_due)))
            _due.Enqueue(trace);
    }

    /// <summary>False once the round has no traces left.</summary>
    public bool SendSlice()
    {
        Now = recorder.Time.GetTimestamp();
        FetchSlice();
        // Reporters and logs have their turn between slices, and must not wait behind a user's slow code.
        int size = callbacks.IsSlow ? 1 : SliceSize;
        while (_visitsOut < size && _due.TryDequeue(out RecordedTrace? trace))
        {
            if (trace.Lease == s_ended)
                continue;
            if (trace.Lease is not TraceLease lease)
            {
                trace.Lease = lease = _idle.TryPop(out TraceLease? idle) ? idle : new TraceLease(hire());
                lease.Trace = trace;
            }
            _visitsOut++;
            lease.Actor!.Tell(lease, ActorRefs.NoSender);
        }
        return IsSliceOut;
    }

    /// <summary>Ends a visit after which the trace goes on.</summary>
    public void Keep(TraceLease lease, long deadline, bool isOwedToFlush)
    {
        if (isOwedToFlush)
            _owedToFlush.Add(lease.Trace!);
        lease.Deadline = deadline;
        Watch(lease);
        EndVisit();
    }

    /// <summary>Ends a visit after which the actor is free for another trace.</summary>
    public void Release(TraceLease lease)
    {
        if (lease.Trace is { } trace)
        {
            (trace.Lease, lease.Trace) = (s_ended, null);
            if (_owedToFlush.Count > 0)
                _owedToFlush.Remove(trace);
            recorder.Intake.Retire();
            Shelve(lease);
        }
        EndVisit();
    }

    // Callers wrote these on other cores. Read in one tight loop, the cache misses overlap.
    private void FetchSlice()
    {
        long sum = 0;
        int left = SliceSize;
        foreach (RecordedTrace trace in _due)
        {
            sum += trace.Fetch();
            if (--left == 0)
                break;
        }
        Fetched = sum;
    }

    private void Shelve(TraceLease lease)
    {
        if (_idle.Count < MostIdle || IsStopping)
        {
            _idle.Push(lease);
            return;
        }
        // Behind any second visit that is already in its mailbox.
        lease.Actor!.Tell(PoisonPill.Instance, ActorRefs.NoSender);
        lease.Actor = null;
    }

    // An earlier entry serves as well, so a busy actor does not add one for each trace.
    private void Watch(TraceLease lease)
    {
        if (lease.QueuedDeadline <= lease.Deadline)
            return;
        lease.QueuedDeadline = lease.Deadline;
        _deadlines.Enqueue(lease, lease.Deadline);
    }

    private void EndVisit()
    {
        if (--_visitsOut == 0)
            onSliceDone();
    }
}
