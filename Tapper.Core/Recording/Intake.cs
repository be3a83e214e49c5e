using System.Numerics;

namespace Tapping;

/// <summary>Rouses whatever drains an <see cref="Intake"/>.</summary>
internal interface IIntakeBell
{
    /// <summary>Work is waiting. Unless it is urgent, it may be left for the next burst.</summary>
    void Ring(bool urgent);
}

/// <summary>Where callers leave traces for the engine, and where the limit on live traces is kept.</summary>
internal sealed class Intake
{
    public static readonly int LaneCount = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Min(Environment.ProcessorCount, 32));

    /// <summary>Empty inboxes kept for bursts, about 1 KB each.</summary>
    public const int SpareInboxes = 4096;

    private const int UrgentBacklog = 512;
    private const int MostCredit = 64;

    // The lane in the low byte, and above it the uses left before the thread asks again which core it is on.
    [ThreadStatic]
    private static int s_lane;

    private readonly IntakeLane[] _lanes;
    private readonly int _maxLive;
    private readonly IIntakeBell _bell;
    private RecordedTrace[] _spareQueue = [];
    private long _retired;
    private volatile bool _closed;

    public Intake(int maxLive, IIntakeBell bell)
    {
        (_maxLive, _bell) = (maxLive, bell);
        _lanes = [.. Enumerable.Range(0, LaneCount).Select(_ => new IntakeLane(Math.Max(UrgentBacklog, 2 * SpareInboxes / LaneCount)))];
    }

    public int LiveTraces
    {
        get
        {
            long live = -Volatile.Read(ref _retired);
            foreach (IntakeLane lane in _lanes)
                live += Volatile.Read(ref lane.Admitted);
            return (int)live;
        }
    }

    public int WaitingTraces
    {
        get
        {
            int waiting = 0;
            foreach (IntakeLane lane in _lanes)
                waiting += lane.Waiting;
            return waiting;
        }
    }

    /// <summary>Opens a new trace and queues it, or says why not.</summary>
    public DropReason? Admit(RecordedTrace trace, object? subject, SpanKind kind, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> deltas)
    {
        trace.LaneIndex = CurrentLane();
        IntakeLane lane = _lanes[trace.LaneIndex];
        int waiting;
        lane.Gate.Enter();
        try
        {
            if (_closed)
                return DropReason.Shutdown;
            if (lane.Credit == 0 && (lane.Credit = GrantCredit()) == 0)
                return DropReason.TooManyTraces;
            trace.Open(lane.Inboxes.RentWarm(), subject, kind, timestamp, deltas);
            waiting = lane.Add(trace);
            lane.Credit--;
            lane.Admitted++;
            trace.Ledger.CountStartedInLane(trace.LaneIndex);
        }
        finally
        {
            lane.Gate.Exit();
        }
        Ring(waiting);
        return null;
    }

    public void Requeue(RecordedTrace trace, bool urgent)
    {
        IntakeLane lane = _lanes[trace.LaneIndex];
        int waiting;
        lane.Gate.Enter();
        try
        {
            waiting = lane.Add(trace);
        }
        finally
        {
            lane.Gate.Exit();
        }
        Ring(urgent ? UrgentBacklog : waiting);
    }

    /// <summary>Moves every waiting trace to the engine's queue, and gives the lanes an inbox for each that new traces took.</summary>
    public void Drain(Queue<RecordedTrace> into, InboxPool spare)
    {
        foreach (IntakeLane lane in _lanes)
        {
            lane.Gate.Enter();
            Span<RecordedTrace> taken = lane.Take(ref _spareQueue);
            spare.MoveTo(lane.Inboxes, lane.TakeNewlyAdmitted());
            lane.Gate.Exit();
            foreach (RecordedTrace trace in taken)
                into.Enqueue(trace);
            taken.Clear();
            if (_spareQueue.Length > SpareInboxes * 2)
                _spareQueue = [];
        }
    }

    /// <summary>Notes, on the engine's thread, that a trace is over.</summary>
    public void Retire() => Volatile.Write(ref _retired, _retired + 1);

    /// <summary>Refuses new traces. The next drain sees every trace that got in.</summary>
    public void Close() => _closed = true;

    private static byte CurrentLane() =>
        (byte)(s_lane = s_lane >= 0x100 ? s_lane - 0x100 : (64 << 8) | (Thread.GetCurrentProcessorId() & (LaneCount - 1)));

    // One trace at a time close to the limit, so that unused credit in other lanes cannot overshoot it by much.
    private int GrantCredit()
    {
        int room = _maxLive - LiveTraces;
        return room <= 0 ? 0 : room > 2 * MostCredit * LaneCount ? MostCredit : 1;
    }

    private void Ring(int waiting)
    {
        if (waiting is 1 or UrgentBacklog)
            _bell.Ring(urgent: waiting == UrgentBacklog);
    }
}
