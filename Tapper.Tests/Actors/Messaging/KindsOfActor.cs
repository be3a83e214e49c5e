using Akka.Actor;

namespace Tapping;

public sealed class UntypedActorTests : SendingSuite
{
    private protected override Props WorkerProps => Props.Create<Untyped.Worker>();
}

public sealed class StateMachineTests : SendingSuite
{
    private protected override Props WorkerProps => Props.Create<StateMachine.Worker>();
}

public sealed class PersistentWorkerTests : SendingSuite
{
    private protected override Props WorkerProps => Props.Create<Persistent.Worker>();
}

public sealed class TracedReceiveActorTests : SendingSuite
{
    private protected override Props WorkerProps => Props.Create<Derived.Worker>(Rig.Tracer);

    private protected override void Send(object message) => Target.TellTraced(message, Replies);
}

public sealed class OwnMailboxTests : SendingSuite
{
    private protected override string Settings => "own-mailbox.mailbox-type = \"Akka.Dispatch.UnboundedDequeBasedMailbox\"";

    private protected override Props WorkerProps => base.WorkerProps.WithMailbox("own-mailbox");
}

public sealed class OwnDefaultMailboxTests : SendingSuite
{
    private protected override string Settings => "akka.actor.default-mailbox.mailbox-type = \"Akka.Dispatch.UnboundedDequeBasedMailbox\"";
}

public sealed class ChannelExecutorTests : SendingSuite
{
    private protected override string Settings =>
        "akka.actor { default-dispatcher.executor = channel-executor, internal-dispatcher.executor = channel-executor }";
}

public sealed class ForkJoinExecutorTests : SendingSuite
{
    private protected override string Settings => "akka.actor.default-dispatcher.executor = fork-join-executor";
}

public sealed class TaskExecutorTests : SendingSuite
{
    private protected override string Settings => "akka.actor.default-dispatcher.executor = task-executor";
}

public sealed class PinnedDispatcherTests : SendingSuite
{
    private protected override string Settings => "pinned.type = PinnedDispatcher";

    private protected override Task<IActorRef> StartTargetAsync()
    {
        using (Tapper.Ctx.Use(Rig.Tracer.Start("starts the thread", sample: false)))
            return Task.FromResult(Sys.ActorOf(WorkerProps.WithDispatcher("pinned"), "worker"));
    }
}
