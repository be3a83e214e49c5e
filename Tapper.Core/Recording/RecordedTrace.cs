using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>
/// The callers' side of a trace that is being recorded. Under the trace's lock it stamps each call, tells its
/// <see cref="TraceLife"/>, and puts the call in the inbox. So the outcome does not depend on when the spans are built.
/// </summary>
internal class RecordedTrace : LocalTrace
{
    private readonly long _startTime;
    private PendingFacts? _pending;

    // The gate guards the fields below it.
    private SpinGate _gate;
    private TraceLife _life;

    // Null while no call waits and no child is open.
    private Inbox? _inbox;

    // The spans that count against the limit: those started, less those reported.
    private int _heldSpans = 1;
    private bool _isInIntake = true;

    public RecordedTrace(TraceSetup setup, in TraceHead head, long now, bool isHeld)
        : base(setup, head)
    {
        _life = new TraceLife(now, isHeld);
        _startTime = (setup.Origin?.Clock ?? setup.Recorder.Clocks.At(now)).ToUnixTicks(now);
        SharesRootSpan = head.SharesSpan;
    }

    public bool SharesRootSpan { get; }

    /// <summary>The trace whose fate this one shares: the one that it came late for, or else itself.</summary>
    public RecordedTrace Whole => Setup.Origin ?? this;

    /// <summary>The core that it started on, whose queue and counters it uses.</summary>
    public byte Core { get; } = Cores.Current;

    /// <summary>True once a rule or a setting has said that no part of the trace may be reported.</summary>
    public bool IsFiltered { get; set; }

    /// <summary>One bit for each kind of finding in chunks that left before the root, which is to be tagged with them.</summary>
    public byte UntaggedKinds { get; set; }

    public bool HasRootLeft { get; set; }

    /// <summary>True once a caller has waited for room, so that full queues take the trace all the same.</summary>
    public bool WaitedForRoom { get; private set; }

    public int DroppedSpans { get; private set; }

    public TraceClock Clock => Recorder.Clocks.From(_startTime, StartedAt);

    public long StartedAt => _life.StartedAt;

    public long RootFinishedAt => _life.RootFinishedAt;

    public long TimesOutAt => _life.TimesOutAt(Setup.Timeouts);

    public TracePhase Phase => _life.Phase;

    public bool IsLive => !_life.IsOver;

    public SpanLedger Ledger => Setup.Ledger;

    /// <summary>Calls and deltas that have not been collected yet.</summary>
    public int Backlog => Volatile.Read(ref _inbox)?.Size ?? 0;

    /// <summary>Writes the root's start. No other thread may know the trace yet.</summary>
    public void StartRoot(object? subject, SpanKind kind, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas) =>
        AddStart(RootSpanId, RootParentId, StartedAt, subject, kind, timestamp, deltas);

    /// <summary>Starts a child at a time that the caller has just read.</summary>
    public TapperId StartSpan(long now, TapperId parent, ulong spanId, object? subject, SpanKind kind, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas)
    {
        bool isLate;
        Enter(now);
        try
        {
            isLate = !_life.TakesSpans;
            if (!isLate && _heldSpans < Recorder.Limits.SpansPerTrace)
            {
                _heldSpans++;
                Ledger.CountStarted(Core);
                AddStart(spanId, parent.SpanId.Value, now, subject, kind, timestamp, deltas);
                _inbox!.OpenChildren.Add(spanId);
                if (subject is SpanOpening { IsIndependent: true })
                    _inbox.OpenIndependents.Add(spanId);
                return parent.Child(this, spanId);
            }

            if (!isLate)
                DroppedSpans++;
        }
        finally
        {
            Exit();
        }

        return isLate
            ? LateSpans.Start(this, now, parent, spanId, subject, kind, timestamp, deltas)
            : DroppedTrace.Under(parent, this, DropReason.TooManySpans);
    }

    /// <summary>Until when a span that starts under this trace is still reported, once the trace takes no more of its own.</summary>
    public long LateSpansEndAt(long now)
    {
        _gate.Enter();
        long ownEnd = _life.IsOver ? _life.QuietAt(Setup.Timeouts) : now + Setup.Timeouts.Ttl;
        _gate.Exit();
        return Math.Min(ownEnd, Setup.LateSpansEndAt);
    }

    public void Update(ulong spanId, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas)
    {
        long now = Recorder.Time.GetTimestamp();
        Enter(now);
        try
        {
            TryAdd(CallType.Update, spanId, now, timestamp, deltas, Recorder.InboxLimit);
        }
        finally
        {
            Exit();
        }
    }

    public void FinishChild(ulong spanId, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas)
    {
        long now = Recorder.Time.GetTimestamp();
        Enter(now);
        try
        {
            // A flood of updates is refused well before a finish would be.
            if (!TryAdd(CallType.Finish, spanId, now, timestamp, deltas, 2 * Recorder.InboxLimit))
                return;
            _inbox!.OpenChildren.Remove(spanId);
            _inbox.OpenIndependents.Remove(spanId);
            _life.FinishChild(now, hasChildren: !_inbox.OpenChildren.IsEmpty, hasIndependents: !_inbox.OpenIndependents.IsEmpty);
            if (_life.IsOver)
                _inbox.Add(CallType.End, RootSpanId, now, null);
        }
        finally
        {
            Exit();
        }
    }

    public void FinishRoot(FinishMode mode, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas)
    {
        _pending?.RecordAll();
        long now = Recorder.Time.GetTimestamp();
        WaitForRoom();
        Enter(now);
        try
        {
            if (_life.TakesSpans)
                AddRootFinish(mode, now, timestamp, deltas);
            else
                Recorder.Counters.AddDroppedAnnotations(deltas.Length);
        }
        finally
        {
            Exit();
        }
    }

    public void RecordBeforeFinish(IPendingFact fact) => LazyInitializer.EnsureInitialized(ref _pending, static () => new PendingFacts()).Add(fact);

    /// <summary>For the intake's reader: takes the calls that wait, after ending the trace if its time is up or the tracer is stopping.</summary>
    public CollectedCalls Collect(long now, bool isStopping)
    {
        _gate.Enter();
        try
        {
            if (_life.HasTimedOut(now, Setup.Timeouts))
                End(CallType.TimeOut, TimesOutAt);
            if (isStopping && !_life.IsOver)
            {
                WasStopped = true;
                End(CallType.End, now);
            }

            Inbox? calls = _inbox;
            _inbox = _life.IsOver ? null : calls?.Successor();
            _isInIntake = _life.IsOver;
            return new CollectedCalls(calls, _life.IsOver ? null : NextCollection(now));
        }
        finally
        {
            _gate.Exit();
        }
    }

    /// <summary>Notes that spans have left for the reporters, and so no longer count against the trace's limit.</summary>
    public void NoteReported(int spans)
    {
        _gate.Enter();
        _heldSpans -= spans;
        _gate.Exit();
    }

    /// <summary>Ends the trace after a fault, and says how many spans went with it.</summary>
    public int Abandon()
    {
        _gate.Enter();
        int lost = _heldSpans;
        _heldSpans = 0;
        _inbox = null;
        _isInIntake = true;
        _life.Abandon();
        _gate.Exit();
        return lost;
    }

    /// <summary>
    /// Finishes the root and ends the trace with no call in the inbox, for a subclass that keeps the root's facts itself.
    /// False, with nothing changed, if more than that has happened.
    /// </summary>
    protected bool TryEndAlone()
    {
        if (_inbox is not null || _pending is not null || Recorder.Backpressure is not null)
            return false;
        long now = Recorder.Time.GetTimestamp();
        Enter(now);
        try
        {
            if (_inbox is not null || !_life.WouldEndWithRoot)
                return false;
            _life.FinishRoot(now, awaitsChildren: false, hasIndependents: false);
            return true;
        }
        finally
        {
            Exit();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Enter(long now)
    {
        _gate.Enter();
        if (_life.HasTimedOut(now, Setup.Timeouts))
            End(CallType.TimeOut, TimesOutAt);
        _life.NoteCall(now);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Exit()
    {
        bool isFull = _inbox?.Size >= Recorder.FullInboxSize;
        if (_life.IsOver)
        {
            // A queue may hold the trace for long, and pending facts hold activities.
            _pending = null;
            Requeue(urgent: false);
        }
        else if (isFull)
        {
            Requeue(urgent: true);
        }

        _gate.Exit();
        if (isFull)
            WaitForRoom();
    }

    // Under the lock, so that a flush after any finish finds the trace in the intake.
    private void Requeue(bool urgent)
    {
        if (_isInIntake)
            return;
        _isInIntake = true;
        Recorder.Intake.Requeue(this, urgent);
    }

    private void WaitForRoom()
    {
        if (Recorder.Backpressure is { } backpressure && IsLive)
            WaitedForRoom = backpressure.Wait(this);
    }

    // A held trace outlasts its TTL, but is still collected once in each, so that its finished children can leave.
    private long NextCollection(long now)
    {
        long quietAt = _life.QuietAt(Setup.Timeouts);
        return Math.Min(TimesOutAt, quietAt > now ? quietAt : now + Setup.Timeouts.Ttl);
    }

    private void End(CallType cause, long at)
    {
        Add(cause, RootSpanId, at, null, []);
        _life.End(at);
        _pending = null;
    }

    private void AddRootFinish(FinishMode mode, long now, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas)
    {
        ref Call call = ref Add(CallType.Finish, RootSpanId, now, timestamp, deltas);
        Inbox inbox = _inbox!;
        if (mode == FinishMode.Async && !_life.IsAsync)
        {
            inbox.Attach(ref call, [Annotate.Async()]);
            _life.TurnAsync();
        }

        bool awaitsChildren = mode == FinishMode.AfterChildren && !inbox.OpenChildren.IsEmpty;
        _life.FinishRoot(now, awaitsChildren, hasIndependents: !inbox.OpenIndependents.IsEmpty);
        if (_life.IsOver)
        {
            inbox.Add(CallType.End, RootSpanId, now, timestamp);
        }
        else if (_life.Phase == TracePhase.AwaitingIndependents)
        {
            inbox.Add(CallType.LeaveIndependents, RootSpanId, now, timestamp);
            Requeue(urgent: false);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddStart(ulong spanId, ulong parentId, long now, object? subject, SpanKind kind, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas)
    {
        ref Call call = ref Add(CallType.Start, spanId, now, timestamp, deltas);
        call.Subject = subject;
        call.ParentId = parentId;
        call.Kind = kind;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryAdd(CallType type, ulong spanId, long now, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas, int mostWaiting)
    {
        if (_life.IsOver || _inbox?.Size >= mostWaiting)
        {
            Recorder.Counters.AddDroppedAnnotations(deltas.Length);
            return false;
        }

        Add(type, spanId, now, timestamp, deltas);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Call Add(CallType type, ulong spanId, long now, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas)
    {
        Inbox inbox = _inbox ??= new Inbox();
        ref Call call = ref inbox.Add(type, spanId, now, timestamp);
        if (!deltas.IsEmpty && inbox.Attach(ref call, deltas))
            _life.TurnAsync();
        return ref call;
    }
}

/// <summary>What <see cref="RecordedTrace.Collect"/> found.</summary>
/// <param name="Inbox">The calls since the last collection; null if there were none.</param>
/// <param name="CollectAgainAt">When to collect at the latest; null if the trace is over.</param>
internal readonly record struct CollectedCalls(Inbox? Inbox, long? CollectAgainAt);
