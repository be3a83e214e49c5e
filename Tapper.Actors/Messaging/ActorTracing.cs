using Akka.Actor;
using Akka.Configuration;
using Akka.Routing;

namespace Tapping;

/// <summary>Carries traces through the mailboxes of your own actors.</summary>
public static class ActorTracing
{
    /// <summary>The settings that turn it on. Make them a fallback of your actor system's own.</summary>
    public static Config Config { get; } = ConfigurationFactory.ParseString($$"""
        {{TracingLoggerMailbox.StockId}}.mailbox-type = "Akka.Event.LoggerMailboxType"
        akka.actor {
          default-mailbox.mailbox-type = "{{NameOf<TracingMailbox>()}}"
          mailbox.unbounded-queue-based.mailbox-type = "{{NameOf<TracingMailbox>()}}"
          mailbox.unbounded-deque-based.mailbox-type = "{{NameOf<TracingDequeMailbox>()}}"
          mailbox.logger-queue.mailbox-type = "{{NameOf<TracingLoggerMailbox>()}}"
          serializers.tapper = "{{NameOf<TracedMessageSerializer>()}}"
          serialization-bindings."{{NameOf<TracedMessage>()}}" = tapper
        }
        """);

    /// <summary>Sends a message with the current trace, also to a remote actor or one that is still starting.</summary>
    /// <param name="target">The receiver.</param>
    /// <param name="message">The message.</param>
    /// <param name="sender">Who gets the reply. Default: the current actor, as with <c>Tell</c>.</param>
    public static void TellTraced(this ICanTell target, object message, IActorRef? sender = null)
    {
        ArgumentNullException.ThrowIfNull(target);
        target.Tell(Wrap(target, message), sender ?? ActorCell.GetCurrentSelfOrNoSender());
    }

    /// <summary>Asks as <c>Ask</c> does, with the current trace carried as by <see cref="TellTraced"/>.</summary>
    public static Task<T> AskTraced<T>(this ICanTell target, object message, TimeSpan? timeout = null, CancellationToken cancellationToken = default) =>
        target.Ask<T>(Wrap(target, message), timeout, cancellationToken);

    private static string NameOf<T>() => $"{typeof(T).FullName}, {typeof(T).Assembly.GetName().Name}";

    // Whoever waits in an Ask has no mailbox to open the envelope.
    private static object Wrap(ICanTell target, object message) =>
        Tapper.Ctx.Current is { IsIgnored: false } id && target is not IActorRef { Path.Parent.Name: "temp" } ? Wrap(message, id) : message;

    // Akka's own envelopes stay outside, where routers and shard regions look for them.
    private static object Wrap(object message, TapperId id) => message switch
    {
        Broadcast broadcast => new Broadcast(Wrap(broadcast.Message, id)),
        ConsistentHashableEnvelope hashed => new ConsistentHashableEnvelope(Wrap(hashed.Message, id), hashed.HashKey),
        IWrappedMessage sharded when message.GetType() is { FullName: "Akka.Cluster.Sharding.ShardingEnvelope" } type =>
            Activator.CreateInstance(type, type.GetProperty("EntityId")!.GetValue(message), Wrap(sharded.Message, id))!,
        _ => TracedMessage.CanCarry(message) && !TracedMessage.IsAkkasNetworking(message.GetType()) ? TracedMessage.Of(message, id) : message,
    };
}
