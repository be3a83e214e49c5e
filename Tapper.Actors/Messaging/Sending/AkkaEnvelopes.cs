using System.Collections.Frozen;
using System.Reflection;
using System.Runtime.CompilerServices;
using Akka.Actor;
using Akka.Routing;

namespace Tapping;

/// <summary>Akka's messages that say where another message is to go.</summary>
internal static class AkkaEnvelopes
{
    private const string PubSub = "Akka.Cluster.Tools.PublishSubscribe.";

    private static readonly FrozenSet<string> s_names =
    [
        typeof(ActorSelectionMessage).FullName!,
        "Akka.Cluster.Sharding.ShardingEnvelope",
        PubSub + "Publish",
        PubSub + "PublishWithAck",
        PubSub + "Send",
        PubSub + "SendToAll",
        PubSub + "Internal.SendToOneSubscriber",
    ];

    private static readonly ConditionalWeakTable<Type, StrongBox<FieldInfo?>> s_contents = [];

    public static object ContentOf(object message) => ContentField(message)?.GetValue(message) is { } content ? ContentOf(content) : message;

    /// <summary>Copies the envelopes around a changed content. The sender may use the originals again.</summary>
    /// <param name="message">The message, in envelopes or not.</param>
    /// <param name="change">Gives the new content, or the old one.</param>
    /// <param name="stopsAtRouters">Whether a router's envelope counts as content.</param>
    public static object ChangeContent(object message, Func<object, object> change, bool stopsAtRouters = false)
    {
        if ((stopsAtRouters && message is RouterEnvelope) || ContentField(message) is not { } field || field.GetValue(message) is not { } content)
            return change(message);
        object changed = ChangeContent(content, change, stopsAtRouters);
        if (ReferenceEquals(changed, content))
            return message;
        object copy = AkkaInternals.Copy(message);
        field.SetValue(copy, changed);
        return copy;
    }

    private static FieldInfo? ContentField(object message) => s_contents.GetValue(message.GetType(), static type =>
        new(type.IsAssignableTo(typeof(RouterEnvelope)) || s_names.Contains(type.FullName ?? "") ? AkkaInternals.Property(type, "Message") : null)).Value;
}
