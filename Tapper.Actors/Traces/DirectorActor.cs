using Akka.Actor;
using Akka.Event;

namespace Tapping;

/// <summary>The parent of the trace actors and the reporter actors. It works through the traces that need a visit, a group at a time.</summary>
internal sealed class DirectorActor : ActorBase
{
    private readonly Recorder _recorder;
    private readonly ReporterSet _reporters;
    private readonly TraceScheduler _scheduler;
    private readonly Alarm _alarm;
    private readonly List<Flush> _nextFlushes = [];
    private readonly List<Flush> _roundFlushes = [];
    private Halt? _halt;
    private bool _isRoundWanted;

    public DirectorActor(Recorder recorder, ReporterSet reporters, AlarmClock alarms)
    {
        (_recorder, _reporters) = (recorder, reporters);
        IActorRef self = Self;
        _alarm = alarms.Add(() => self.Tell(Drain.Instance, ActorRefs.NoSender));
        Props? traceActor = null;
        _scheduler = new TraceScheduler(
            recorder,
            reporters.Gate.Callbacks,
            newActor: () => Context.ActorOf(traceActor),
            onGroupDone: () => self.Tell(GroupDone.Instance, ActorRefs.NoSender));
        traceActor = Props.Create<TraceActor>(recorder, _scheduler, reporters).WithDispatcher(EngineSystem.Dispatcher);
        reporters.Start(Context, alarms);
        Context.System.EventStream.Subscribe(self, typeof(Error));
    }

    // The actors hold no state that a fault could spoil for the next trace or batch.
    protected override SupervisorStrategy SupervisorStrategy() => new OneForOneStrategy(_ => Directive.Resume);

    protected override bool Receive(object message)
    {
        try
        {
            Handle(message);
        }
        catch (Exception fault)
        {
            // A restart would stop every trace actor.
            _recorder.Warnings.Raise("director", $"The tracer met {SafeText.Describe(fault)}. Please report this as a bug.");
        }
        return true;
    }

    private void Handle(object message)
    {
        switch (message)
        {
            case Drain:
                _isRoundWanted = true;
                break;
            case Flush flush:
                _nextFlushes.Add(flush);
                _isRoundWanted = true;
                break;
            case Halt halt:
                _halt = halt;
                break;
            case Error error:
                object reason = error.Cause is { } cause ? SafeText.Describe(cause) : error.Message;
                _recorder.Warnings.Raise(
                    "actor", $"The actor {error.LogSource} failed: {reason}. If it is your reporter, fix it: the trace that it was handling is lost.");
                return;
        }
        if (!_scheduler.IsGroupUnderWay)
            Advance();
    }

    private void Advance()
    {
        _reporters.NotifyActors();
        while (!_scheduler.SendGroup())
        {
            EndRound();
            if (!_isRoundWanted)
            {
                Rest();
                return;
            }

            BeginRound();
        }
    }

    private void BeginRound()
    {
        _isRoundWanted = false;
        _roundFlushes.AddRange(_nextFlushes);
        _nextFlushes.Clear();
        _scheduler.BeginRound(stopping: _roundFlushes.Exists(flush => flush.IsLast), flushing: _roundFlushes.Exists(flush => flush.Inspection is null));
        foreach (Flush flush in _roundFlushes)
        {
            if (flush.Inspection is { } inspection)
                _scheduler.Inspect(inspection);
        }

        if (_reporters.Sharing is { } sharing)
        {
            sharing.BeginRound(_scheduler.Unreported);
            _reporters.NotifyActors();
        }

        _recorder.Backpressure?.Recheck();
    }

    private void EndRound()
    {
        foreach (Flush flush in _roundFlushes)
        {
            if (flush.Inspection is null)
                _reporters.Flush(flush.Done, flush.IsLast);
            else
                flush.Done.TrySetResult(true);
        }

        _roundFlushes.Clear();
    }

    private void Rest()
    {
        long? traceIsDue = _scheduler.NextDeadline;
        long? heldIsDue = _reporters.Sharing?.NextDeadline;
        _alarm.Due = traceIsDue is null || heldIsDue < traceIsDue ? heldIsDue : traceIsDue;
        _recorder.Backpressure?.Recheck();
        if (_halt is not null)
            _reporters.Halt(_halt.Done);
        _halt = null;
    }

    internal sealed class Drain
    {
        public static readonly Drain Instance = new();
    }

    /// <summary>Asks for a round of visits, and then for the reporters to flush, unless it is for an inspection.</summary>
    internal sealed record Flush(TaskCompletionSource<bool> Done, bool IsLast = false, Inspection? Inspection = null);

    internal sealed record Halt(TaskCompletionSource<bool> Done);

    private sealed class GroupDone
    {
        public static readonly GroupDone Instance = new();
    }
}
