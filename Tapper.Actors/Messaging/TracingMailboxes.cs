using Akka.Actor;
using Akka.Configuration;
using Akka.Dispatch;
using Akka.Dispatch.MessageQueues;
using Akka.Event;

namespace Tapping;

/// <summary>Akka's default mailbox, with traces kept beside the messages.</summary>
internal sealed class TracingMailbox(Settings settings, Config config) : MailboxType(settings, config), IProducesMessageQueue<TracingQueue>
{
    public override IMessageQueue Create(IActorRef owner, ActorSystem system) =>
        TracingQueue.RoleOf(owner, system) is { } role ? new TracingQueue(new UnboundedMessageQueue(), role) : new UnboundedMessageQueue();
}

/// <summary>The same for actors with a stash.</summary>
internal sealed class TracingDequeMailbox(Settings settings, Config config) : MailboxType(settings, config), IProducesMessageQueue<TracingDeque>
{
    public override IMessageQueue Create(IActorRef owner, ActorSystem system) =>
        TracingQueue.RoleOf(owner, system) is { } role ? new TracingDeque(new UnboundedDequeMessageQueue(), role) : new UnboundedDequeMessageQueue();
}

/// <summary>The same for Akka's loggers, so that a line from <c>Context.GetLogger()</c> is written in the trace of its call.</summary>
internal sealed class TracingLoggerMailbox(Settings settings, Config config) : MailboxType(settings, config), IProducesMessageQueue<TracingLoggerMailbox.Queue>
{
    /// <summary>Akka's own type is internal, so it is reached through configuration.</summary>
    public const string StockId = "tapper-stock-logger-mailbox";

    public override IMessageQueue Create(IActorRef owner, ActorSystem system) => new Queue(system.Mailboxes.Lookup(StockId).Create(owner, system));

    internal sealed class Queue(IMessageQueue inner) : TracingQueue(inner, QueueRole.Logs), ILoggerMessageQueueSemantics;
}
