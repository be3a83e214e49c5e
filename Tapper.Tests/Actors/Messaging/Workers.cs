using Akka.Actor;
using Akka.Persistence;

namespace Tapping;

// Every kind is called Worker, so that their spans have one name.
public sealed class Worker : ReceiveActor, IWithUnboundedStash
{
    private readonly Work _work;

    public Worker()
    {
        _work = new Work(Context, () => Stash, RunTask);
        ReceiveAny(message => _work.Handle(message));
    }

    public IStash Stash { get; set; }

    protected override void PreRestart(Exception reason, object message) => _work.ReportRestart(reason, message);
}

public static class Derived
{
    public sealed class Worker : TracedReceiveActor, IWithUnboundedStash
    {
        private readonly Work _work;

        public Worker(Tracer tracer)
        {
            Tracer = tracer;
            _work = new Work(Context, () => Stash, RunTask);
            ReceiveAny(message => _work.Handle(message));
        }

        public IStash Stash { get; set; }

        protected override Tracer Tracer { get; }

        protected override void PreRestart(Exception reason, object message) => _work.ReportRestart(reason, message);
    }
}

public static class Untyped
{
    public sealed class Worker : UntypedActorWithUnboundedStash
    {
        private readonly Work _work;

        public Worker() => _work = new Work(Context, () => Stash, RunTask);

        protected override void OnReceive(object message) => _work.Handle(message);

        protected override void PreRestart(Exception reason, object message) => _work.ReportRestart(reason, message);
    }
}

public static class StateMachine
{
    public sealed class Worker : FSM<string, int>, IWithUnboundedStash
    {
        private readonly Work _work;

        public Worker()
        {
            _work = new Work(Context, () => Stash, Akka.Dispatch.ActorTaskScheduler.RunTask);
            StartWith("working", 0);
            When("working", happened => _work.Handle(happened.FsmEvent) ? Stay() : null);
            Initialize();
        }

        public IStash Stash { get; set; }

        protected override void PreRestart(Exception reason, object message) => _work.ReportRestart(reason, message);
    }
}

public static class Persistent
{
    public sealed class Worker : UntypedPersistentActor
    {
        private readonly Work _work;

        public Worker() => _work = new Work(Context, () => Stash, RunTask);

        public override string PersistenceId => "worker";

        protected override void OnCommand(object message) => _work.Handle(message);

        protected override void OnRecover(object message)
        {
        }

        protected override void PreRestart(Exception reason, object message) => _work.ReportRestart(reason, message);
    }
}
