using Akka.Actor;
using Akka.Routing;

namespace Tapping;

/// <summary>A user's message with its trace around it: on its way to another node, or in a system without Tapper's mailboxes.</summary>
internal class TracedMessage : IWrappedMessage
{
    private TracedMessage(object message, TracedSender origin) => (Message, Origin) = (message, origin);

    public object Message { get; }

    public TracedSender Origin { get; }

    public static TracedMessage Of(object message, TracedSender origin) =>
        message is IConsistentHashable ? new Hashable(message, origin) : new TracedMessage(message, origin);

    public override string? ToString() => Message.ToString();

    private sealed class Hashable(object message, TracedSender origin) : TracedMessage(message, origin), IConsistentHashable
    {
        public object ConsistentHashKey => ((IConsistentHashable)Message).ConsistentHashKey;
    }
}
