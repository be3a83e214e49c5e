using Akka.Actor;

namespace Tapping;

/// <summary>What all of a tracer's reporter actors are made with.</summary>
internal sealed record ReporterHost(IActorContext Parent, AlarmClock Alarms, Recorder Recorder, Backpressure? Backpressure, Action OnQueued);

/// <summary>A reporter actor, and the items gathered for its next message. Only the engine's thread uses it.</summary>
internal sealed class ReporterHandle<TItem>
{
    private readonly List<(TItem, bool)> _gathered = [];
    private readonly DeliveryQueue<TItem> _queue;
    private readonly AlarmClock _alarms;
    private readonly Alarm _alarm;
    private readonly IActorRef _actor;
    private readonly Action _onQueued;
    private int _parcelsOut;

    public ReporterHandle(ReporterHost host, IDestination<TItem> destination, DeliveryOptions options, QueueLedger ledger)
    {
        Recorder recorder = host.Recorder;
        _queue = new DeliveryQueue<TItem>(destination, options, ledger, recorder.Warnings, recorder.Time, Random.Shared)
        {
            Shedder = new TraceShedder(options) as IShedder<TItem>,
        };
        (_alarms, _alarm) = (host.Alarms, host.Alarms.Add(() => Tell(ReporterAlarm.Instance)));
        _onQueued = () =>
        {
            _parcelsOut--;
            host.OnQueued();
        };
        var senders = new SenderPool<TItem>(options);
        _actor = host.Parent.ActorOf(Props.Create<ReporterActor<TItem>>(_queue, senders, _alarm, host.Backpressure).WithDispatcher(EngineSystem.Dispatcher));
    }

    /// <summary>Whether the actor has taken all that was handed over into its queue.</summary>
    public bool IsCaughtUp => _parcelsOut == 0;

    public bool IsIdle => _gathered.Count == 0 && IsCaughtUp && _queue.IsIdle;

    public void Gather(TItem item, bool waitedForRoom) => _gathered.Add((item, waitedForRoom));

    public void HandOver()
    {
        if (_gathered.Count == 0)
            return;
        _parcelsOut++;
        Tell(new Parcel<TItem>([.. _gathered], _onQueued));
        _gathered.Clear();
    }

    public void Flush(TaskCompletionSource<bool> done) => Tell(new FlushReporter(done));

    public Task<bool> FlushAsync() => Ask(done => new FlushReporter(done));

    public Task<bool> HaltAsync() => Ask(done => new HaltReporter(done));

    public void Retire()
    {
        _alarms.Remove(_alarm);
        Tell(PoisonPill.Instance);
    }

    private Task<bool> Ask(Func<TaskCompletionSource<bool>, object> message)
    {
        var done = new TaskCompletionSource<bool>();
        Tell(message(done));
        return done.Task;
    }

    private void Tell(object message) => _actor.Tell(message, ActorRefs.NoSender);
}
