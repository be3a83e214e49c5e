using Akka.Actor;
using Akka.Dispatch.SysMsg;
using Akka.Routing;

namespace Tapping;

/// <summary>A user's message with its sender's span: an id within a process, and a context once it has crossed to another.</summary>
internal class TracedMessage : IWrappedMessage
{
    private readonly System.Diagnostics.Activity? _senderActivity = OtherTracer.IsPresent ? System.Diagnostics.Activity.Current : null;

    private TracedMessage(object message, TapperId sender, Arrival? remote) =>
        (Message, Sender, Remote, SentAt) = (message, sender, remote, (sender.Trace as RecordedTrace)?.Recorder.Time.GetTimestamp() ?? 0);

    public object Message { get; }

    public TapperId Sender { get; }

    /// <summary>By the clock of the sender's tracer.</summary>
    public long SentAt { get; }

    public Arrival? Remote { get; }

    /// <summary>The sender's span as another tracer in the process knows it.</summary>
    public System.Diagnostics.ActivityContext ParentForOthers => Remote is { } arrival && OtherTracer.IsPresent ? ActivityIds.Convert(arrival.Context) : _senderActivity?.Context ?? default;

    /// <summary>False for the messages that Akka acts on by their type before any actor sees them.</summary>
    public static bool CanCarry(object? message) => message is not (null or TracedMessage or IAutoReceivedMessage or ISystemMessage or RouterManagementMessage);

    public static bool IsAkkasNetworking(Type? type) =>
        type?.Namespace is { } name && (name.StartsWith("Akka.Cluster", StringComparison.Ordinal) || name.StartsWith("Akka.Remote", StringComparison.Ordinal));

    public static TracedMessage Of(object message, TapperId sender, Arrival? remote = null) =>
        message is IConsistentHashable ? new Hashable(message, sender, remote) : new TracedMessage(message, sender, remote);

    public override string? ToString() => Message.ToString();

    /// <param name="Context">The sender's span.</param>
    /// <param name="At">When the message was read from the network, by the system's clock.</param>
    internal sealed record Arrival(TraceContext Context, long At);

    private sealed class Hashable(object message, TapperId sender, Arrival? remote) : TracedMessage(message, sender, remote), IConsistentHashable
    {
        public object ConsistentHashKey => ((IConsistentHashable)Message).ConsistentHashKey;
    }
}
