using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>
/// The callers' side of a trace that is being recorded: it stamps each call, puts it in the inbox, and decides
/// when the trace is over. Deciding here, under the trace's lock, makes the result independent of when the actor runs.
/// </summary>
internal sealed class RecordedTrace : LocalTrace
{
    private SpinGate _gate;
    private Inbox? _inbox;
    private PendingFacts? _pending;
    private long _expiresAt;
    private long _endOfLife = long.MaxValue;
    private long _lateUntil = long.MaxValue;
    private int _heldSpans = 1;
    private int _openIndependents;
    private bool _isReleased;
    private bool _isHeld;
    private bool _endsWithLastChild;
    private bool _queued = true;
    private bool _async;
    private bool _closed;

    public RecordedTrace(Recorder recorder, in TraceHead head, in TraceClock clock, long now, long ttl, ServiceEndpoint endpoint, IReporter? reporter)
        : base(recorder, head)
    {
        (Clock, StartedAt, Ttl, Endpoint, Reporter, SharesRootSpan) = (clock, now, ttl, endpoint, reporter, head.Shared);
        _expiresAt = now + ttl;
    }

    public TraceClock Clock { get; }

    public long StartedAt { get; }

    public long Ttl { get; }

    public ServiceEndpoint Endpoint { get; }

    /// <summary>The reporter for this trace alone, in place of the tracer's.</summary>
    public IReporter? Reporter { get; }

    public bool SharesRootSpan { get; }

    /// <summary>For a span that started after its trace was reported: that trace, whose fate it shares.</summary>
    public RecordedTrace? Origin { get; private init; }

    /// <summary>True once redaction has dropped a part of the trace, or it has turned out to be the viewer's own.</summary>
    public bool IsFiltered { get; set; }

    public bool HasLeftInChunks { get; set; }

    public int DroppedSpans { get; private set; }

    /// <summary>True once a caller has waited for room, so that full queues take the trace all the same.</summary>
    public bool WaitedForRoom { get; private set; }

    public SpanLedger Ledger => Reporter is null ? Recorder.ConfiguredLedger : Recorder.PerTraceLedger;

    /// <summary>Calls and deltas that the actor has not collected yet.</summary>
    public int Backlog => Volatile.Read(ref _inbox)?.Size ?? 0;

    public bool IsLive => !_closed;

    public long TimesOutAt => _isHeld ? _endOfLife : _expiresAt;

    public byte LaneIndex { get; set; }

    /// <summary>The engine's hold on the trace. Only the engine's thread uses it.</summary>
    public object? Lease { get; set; }

    /// <summary>Keeps the TTL from running until the root finishes, for at most the async lifetime. No other thread can know the trace yet.</summary>
    public void Hold() => (_isHeld, _endOfLife) = (true, StartedAt + Math.Max(Recorder.AsyncLifetime, Ttl));

    public void RecordBeforeFinish(IPendingFact fact) => LazyInitializer.EnsureInitialized(ref _pending, static () => new PendingFacts()).Add(fact);

    /// <summary>Writes the root's start. No other thread can know the trace yet.</summary>
    public void Open(Inbox inbox, object? subject, SpanKind kind, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas)
    {
        _inbox = inbox;
        ref Call call = ref inbox.Add(CallType.Start, RootSpanId, StartedAt, timestamp);
        call.Subject = subject;
        call.ParentId = RootParentId;
        call.Kind = kind;
        _async = inbox.Attach(ref call, deltas);
    }

    public TapperId StartSpan(TapperId parent, ulong spanId, object? subject, SpanKind kind, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas) =>
        StartSpanAt(Recorder.Time.GetTimestamp(), parent, spanId, subject, kind, timestamp, deltas);

    /// <summary>The same for a caller that has just read the clock.</summary>
    public TapperId StartSpanAt(long now, TapperId parent, ulong spanId, object? subject, SpanKind kind, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas)
    {
        bool isOpen, fits = false;
        _gate.Enter();
        try
        {
            isOpen = Touch(now) && !_isReleased;
            if (isOpen && (fits = _heldSpans < Recorder.Limits.SpansPerTrace))
            {
                _heldSpans++;
                _inbox!.OpenChildren.Add(spanId);
                _openIndependents += subject is SpanOpening { IsIndependent: true } ? 1 : 0;
                Ledger.CountStarted(LaneIndex);
                ref Call call = ref _inbox.Add(CallType.Start, spanId, now, timestamp);
                call.Subject = subject;
                call.ParentId = parent.SpanId.Value;
                call.Kind = kind;
                Attach(ref call, deltas);
            }
            else if (isOpen)
            {
                DroppedSpans++;
            }
        }
        finally
        {
            ExitAndNotify();
        }
        if (fits)
            return parent.Child(this, spanId);
        if (isOpen)
            return DroppedTrace.Under(parent, this, DropReason.TooManySpans);
        if (now < _lateUntil)
            return StartLateSpan(parent, spanId, now, subject, kind, timestamp, deltas);
        return Role == TraceRole.CallOnConnection
            ? Recorder.StartCall(parent, spanId, subject, kind, timestamp, deltas)
            : DroppedTrace.Under(parent, this, DropReason.TooLate);
    }

    /// <summary>Updates or finishes a span other than by finishing the trace.</summary>
    public void Change(CallType type, ulong spanId, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas, bool isIndependent = false)
    {
        long now = Recorder.Time.GetTimestamp();
        _gate.Enter();
        try
        {
            // A flood of updates is refused well before a finish would be.
            if (Touch(now) && _inbox!.Size < Recorder.InboxLimit * (type == CallType.Finish ? 2 : 1))
            {
                Attach(ref _inbox.Add(type, spanId, now, timestamp), deltas);
                bool wasLastChild = type == CallType.Finish && _inbox.OpenChildren.Remove(spanId) && _inbox.OpenChildren.IsEmpty;
                bool wasLastIndependent = isIndependent && --_openIndependents == 0;
                if ((wasLastChild && _endsWithLastChild && !_async) || (wasLastIndependent && _isReleased))
                    Close(CallType.Close, now, null);
            }
            else
            {
                Recorder.Counters.AddDroppedAnnotations(deltas.Length);
            }
        }
        finally
        {
            ExitAndNotify();
        }
    }

    public void Finish(FinishMode mode, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas)
    {
        _pending?.RecordAll();
        long now = Recorder.Time.GetTimestamp();
        if (Recorder.Backpressure is { } backpressure && !_closed)
            WaitedForRoom = backpressure.Wait(this);
        _gate.Enter();
        try
        {
            if (!Touch(now) || _isReleased)
            {
                Recorder.Counters.AddDroppedAnnotations(deltas.Length);
                return;
            }
            ref Call call = ref _inbox!.Add(CallType.Finish, RootSpanId, now, timestamp);
            Attach(ref call, deltas);
            if (mode == FinishMode.Async && !_async)
                _async = _inbox.Attach(ref call, [Annotate.Async()]);
            _endsWithLastChild |= mode == FinishMode.AfterChildren && !_inbox.OpenChildren.IsEmpty;
            if (_isHeld)
                (_isHeld, _endOfLife) = (false, long.MaxValue);
            if (_async || _endsWithLastChild)
                _endOfLife = Math.Min(_endOfLife, now + Math.Max(Recorder.AsyncLifetime, Ttl));
            else if (_openIndependents > 0)
                ReleaseAll(now, timestamp);
            else
                Close(CallType.Close, now, timestamp);
        }
        finally
        {
            ExitAndNotify();
        }
    }

    /// <summary>
    /// Gives the actor the waiting calls in exchange for an empty inbox, which a closed trace leaves with it.
    /// </summary>
    public Inbox? Collect(InboxPool pool, long now, bool stopping, out long expiresAt)
    {
        _gate.Enter();
        try
        {
            if (!_closed && now >= _expiresAt)
                Expire(now);
            if (!_closed && stopping)
                Close(CallType.Close, now, null);
            Inbox? calls = _inbox;
            _inbox = _closed ? null : pool.Rent();
            _inbox?.OpenChildren = calls!.OpenChildren;
            _queued = _closed;
            expiresAt = _expiresAt;
            return calls;
        }
        finally
        {
            _gate.Exit();
        }
    }

    /// <inheritdoc cref="Inbox.Fetch"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Fetch() => _expiresAt + (_inbox?.Fetch() ?? 0);

    /// <summary>Notes that spans have left for the reporters.</summary>
    public void Release(int spans)
    {
        _gate.Enter();
        _heldSpans -= spans;
        _gate.Exit();
    }

    /// <summary>Closes the trace after a fault, and says how many spans went with it.</summary>
    public int Abandon()
    {
        _gate.Enter();
        int lost = _heldSpans;
        (_heldSpans, _closed, _queued, _inbox, _lateUntil) = (0, true, true, null, long.MinValue);
        _gate.Exit();
        return lost;
    }

    private TapperId StartLateSpan(
        TapperId parent, ulong spanId, long now, object? subject, SpanKind kind, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas)
    {
        // Handing the window down keeps a chain of late spans from extending it for ever.
        var late = new RecordedTrace(Recorder, HeadFor(spanId, parent.SpanId.Value), Clock, now, Ttl, Endpoint, Reporter) { _lateUntil = _closed ? _lateUntil : Math.Min(_lateUntil, now + Ttl), Origin = Origin ?? this };
        return Recorder.Intake.Admit(late, subject, kind, timestamp, deltas) is { } refusal
            ? DroppedTrace.Under(parent, this, refusal)
            : parent.Child(late, spanId);
    }

    /// <summary>Restarts the TTL. False if the trace is over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Touch(long now)
    {
        if (_closed)
            return false;
        if (now >= _expiresAt)
            Expire(now);
        _expiresAt = Math.Min(now + Ttl, _endOfLife);
        return !_closed;
    }

    private void Expire(long now)
    {
        if (_isHeld && now < _endOfLife)
            _expiresAt = Math.Min(now + Ttl, _endOfLife);
        else
            Close(CallType.Expire, _isHeld ? _endOfLife : _expiresAt, null);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Attach(ref Call call, ReadOnlySpan<Delta> deltas)
    {
        if (!deltas.IsEmpty)
            _async |= _inbox!.Attach(ref call, deltas);
    }

    private void ReleaseAll(long now, in DateTimeOffset? timestamp)
    {
        _inbox!.Add(CallType.Release, RootSpanId, now, timestamp);
        (_isReleased, _endOfLife) = (true, now + Math.Max(Recorder.AsyncLifetime, Ttl));
        if (!_queued)
            Recorder.Intake.Requeue(this, urgent: false);
        _queued = true;
    }

    private void Close(CallType cause, long now, in DateTimeOffset? timestamp)
    {
        _inbox!.Add(cause, RootSpanId, now, timestamp);
        _closed = true;
        // A queue may hold the trace for long, and these hold activities.
        _pending = null;
        _lateUntil = Math.Min(_lateUntil, now + Ttl);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ExitAndNotify()
    {
        int waiting = _inbox?.Size ?? 0;
        // Queued under the lock, so that a flush after any Finish finds the trace in its lane.
        if (!_queued && (_closed || waiting >= Recorder.WakeSize))
        {
            _queued = true;
            Recorder.Intake.Requeue(this, urgent: !_closed);
        }
        _gate.Exit();
        if (waiting >= Recorder.WakeSize && !_closed && Recorder.Backpressure is { } backpressure)
            WaitedForRoom = backpressure.Wait(this);
    }
}
