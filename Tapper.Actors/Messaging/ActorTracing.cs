using Akka.Actor;
using Akka.Configuration;

namespace Tapping;

/// <summary>Traces the actors of your own actor system, as they are.</summary>
public static class ActorTracing
{
    /// <summary>The settings that turn it on. Make them a fallback of your actor system's own.</summary>
    public static Config Config { get; } = ConfigurationFactory.ParseString($$"""
        {{StockLoggerMailbox.Id}}.mailbox-type = "Akka.Event.LoggerMailboxType"
        akka {
          tapper {
            write-envelopes = when-asked
            tracer = ""
          }
          scheduler.implementation = "{{NameOf<TracingScheduler>()}}"
          actor {
            default-mailbox.mailbox-type = "{{NameOf<DefaultMailbox>()}}"
            mailbox.logger-queue.mailbox-type = "{{NameOf<StockLoggerMailbox>()}}"
            serializers.tapper = "{{NameOf<TracedMessageSerializer>()}}"
            serialization-bindings."{{NameOf<TracedMessage>()}}" = tapper
          }
        }
        """);

    /// <summary>Tells as <c>Tell</c> does, and carries the trace to another node also where a plain <c>Tell</c> does not.</summary>
    /// <param name="target">The receiver.</param>
    /// <param name="message">The message.</param>
    /// <param name="sender">Who gets the reply. Default: the current actor, as with <c>Tell</c>.</param>
    public static void TellTraced(this ICanTell target, object message, IActorRef? sender = null)
    {
        ArgumentNullException.ThrowIfNull(target);
        using var asked = new Origins.AskedScope();
        target.Tell(ForTarget(target, message), sender ?? ActorCell.GetCurrentSelfOrNoSender());
    }

    /// <summary>Asks as <c>Ask</c> does, with the current trace carried as by <see cref="TellTraced"/>.</summary>
    public static Task<T> AskTraced<T>(this ICanTell target, object message, TimeSpan? timeout = null, CancellationToken cancellationToken = default)
    {
        using var asked = new Origins.AskedScope();
        return target.Ask<T>(ForTarget(target, message), timeout, cancellationToken);
    }

    private static string NameOf<T>() => $"{typeof(T).FullName}, {typeof(T).Assembly.GetName().Name}";

    // A system without the config has no mailbox that could keep the trace beside the message, so there it goes around it.
    private static object ForTarget(ICanTell target, object message)
    {
        IActorRef? receiver = target is ActorSelection selection ? selection.Anchor : target as IActorRef;
        if (TracedSystem.Of(receiver) is not null || Messages.IsAsk(receiver) || Tapper.Ctx.Current is not { IsIgnored: false } id)
            return message;
        return AkkaEnvelopes.ChangeContent(
            message, content => Messages.CanCrossNodes(content) ? TracedMessage.Of(content, new TracedSender(null, id)) : content);
    }
}
