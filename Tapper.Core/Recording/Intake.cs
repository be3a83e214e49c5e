namespace Tapping;

/// <summary>Wakes the thread that reads what callers have queued.</summary>
internal interface IWorkSignal
{
    /// <summary>Work is waiting. Unless it is urgent, it may be left until more has gathered.</summary>
    void Signal(bool urgent);
}

/// <summary>
/// Where callers leave the traces whose calls should be collected, and where the limit on live traces is kept.
/// Any thread may add to it, and one thread reads it.
/// </summary>
internal sealed class Intake
{
    private const int MostUrgentBacklog = 512;
    private const int MostCredit = 64;
    private const int LargestArrayToKeep = 8192;

    private readonly IntakeQueue[] _queues;
    private readonly int _maxLive;
    private readonly int _urgentBacklog;
    private readonly IWorkSignal _signal;
    private DueTrace[] _spareArray = [];
    private long _retired;
    private volatile bool _isClosed;

    public Intake(int maxLive, IWorkSignal signal)
    {
        _maxLive = maxLive;
        _signal = signal;
        // A trace that has ended counts as live until it is collected, so under a low limit few may wait.
        _urgentBacklog = Math.Clamp(maxLive / (4 * Cores.Count), 1, MostUrgentBacklog);
        _queues = [.. Enumerable.Range(0, Cores.Count).Select(_ => new IntakeQueue())];
    }

    public int LiveTraces
    {
        get
        {
            long live = -Volatile.Read(ref _retired);
            foreach (IntakeQueue queue in _queues)
                live += queue.Admitted;
            return (int)live;
        }
    }

    public int WaitingTraces
    {
        get
        {
            int waiting = 0;
            foreach (IntakeQueue queue in _queues)
                waiting += queue.Waiting;
            return waiting;
        }
    }

    /// <summary>Queues a new trace, or says why not.</summary>
    public DropReason? Admit(RecordedTrace trace)
    {
        IntakeQueue queue = _queues[trace.Core];
        int waiting;
        queue.Gate.Enter();
        try
        {
            if (_isClosed)
                return DropReason.Shutdown;
            if (queue.Credit == 0)
                queue.Credit = GrantCredit();
            if (queue.Credit == 0)
                return DropReason.TooManyTraces;
            queue.Credit--;
            trace.Ledger.CountStarted(trace.Core);
            waiting = queue.Add(trace, isNew: true);
        }
        finally
        {
            queue.Gate.Exit();
        }

        SignalIfNeeded(waiting);
        return null;
    }

    /// <summary>Queues a trace again, because it has ended or has gathered many calls.</summary>
    public void Requeue(RecordedTrace trace, bool urgent)
    {
        IntakeQueue queue = _queues[trace.Core];
        int waiting;
        queue.Gate.Enter();
        try
        {
            waiting = queue.Add(trace, isNew: false);
        }
        finally
        {
            queue.Gate.Exit();
        }

        SignalIfNeeded(urgent ? _urgentBacklog : waiting);
    }

    /// <summary>For the reader: takes every waiting trace.</summary>
    public void Drain(Queue<DueTrace> into)
    {
        foreach (IntakeQueue queue in _queues)
        {
            queue.Gate.Enter();
            Span<DueTrace> taken = queue.TakeWaiting(ref _spareArray);
            queue.Gate.Exit();

            foreach (DueTrace due in taken)
                into.Enqueue(due);
            taken.Clear();
            if (_spareArray.Length > LargestArrayToKeep)
                _spareArray = [];
        }
    }

    /// <summary>For the reader: notes that it is done with some traces.</summary>
    public void Retire(int traces) => Volatile.Write(ref _retired, _retired + traces);

    /// <summary>Refuses new traces. The next drain sees every trace that got in.</summary>
    public void Close() => _isClosed = true;

    // One trace at a time close to the limit, so that unused credit in other queues cannot overshoot it by much.
    private int GrantCredit()
    {
        int room = _maxLive - LiveTraces;
        return room > 2 * MostCredit * Cores.Count ? MostCredit : Math.Clamp(room, 0, 1);
    }

    private void SignalIfNeeded(int waiting)
    {
        if (waiting == 1 || waiting == _urgentBacklog)
            _signal.Signal(urgent: waiting == _urgentBacklog);
    }
}
