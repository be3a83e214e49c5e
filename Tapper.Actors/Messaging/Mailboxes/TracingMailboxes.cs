using Akka.Actor;
using Akka.Configuration;
using Akka.Dispatch;
using Akka.Dispatch.MessageQueues;

namespace Tapping;

/// <summary>Akka's default mailbox. It is the first that a system makes, which is how Tapper hears of the system.</summary>
internal sealed class DefaultMailbox(Settings settings, Config config) : MailboxType(settings, config), IProducesMessageQueue<UnboundedMessageQueue>
{
    public override IMessageQueue Create(IActorRef owner, ActorSystem system) =>
        TracingQueue.Around(new UnboundedMessageQueue(), owner, TracedSystem.Install(system));
}

/// <summary>The mailbox of Akka's loggers. Through it, Tapper hears of a system that has a default mailbox of its own.</summary>
internal sealed class StockLoggerMailbox(Settings settings, Config config) : MailboxType(settings, config), IProducesMessageQueue<TracingQueue>
{
    /// <summary>Akka's own type is internal, so it is reached through configuration.</summary>
    public const string Id = "tapper-stock-logger-mailbox";

    public override IMessageQueue Create(IActorRef owner, ActorSystem system)
    {
        if (TracedSystem.Install(system).System is { Guardian: ActorRefWithCell { Underlying: ActorCell guardian } })
            ContextFreeDispatcher.AttachTo(guardian);
        return system.Mailboxes.Lookup(Id).Create(owner, system);
    }
}

/// <summary>Any configured mailbox, with traces kept beside its messages.</summary>
internal class TracingMailbox(MailboxType stock, TracedSystem traced) : MailboxType(traced.System.Settings, Config.Empty)
{
    public override IMessageQueue Create(IActorRef owner, ActorSystem system) => TracingQueue.Around(stock.Create(owner, system), owner, traced);
}

/// <summary>The same for one that names its queue, which Akka checks against what an actor requires.</summary>
internal sealed class TracingMailbox<TQueue>(MailboxType stock, TracedSystem traced) : TracingMailbox(stock, traced), IProducesMessageQueue<TQueue>
    where TQueue : IMessageQueue;
