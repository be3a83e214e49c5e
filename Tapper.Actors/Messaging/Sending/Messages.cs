using System.Reflection;
using System.Runtime.CompilerServices;
using Akka.Actor;
using Akka.Actor.Scheduler;
using Akka.Dispatch.SysMsg;

namespace Tapping;

/// <summary>Which messages a trace goes along with.</summary>
internal static class Messages
{
    private static readonly ConditionalWeakTable<Type, Kind> s_kinds = [];

    /// <summary>False for the messages that Akka acts on by their type before any actor sees them.</summary>
    public static bool CanCarry(object? message) => message is not (null or TracedMessage or IAutoReceivedMessage or ISystemMessage);

    /// <summary>Akka's own messages stay as they are between nodes, where its actors know them by their type.</summary>
    public static bool CanCrossNodes(object? message) => CanCarry(message) && (message is Status || !KindOf(message!).IsAkkas);

    /// <summary>Whether a user sent it, or asked for it to be sent later, perhaps in one of Akka's envelopes.</summary>
    public static bool IsUsers(object message) => CanCrossNodes(AkkaEnvelopes.ContentOf(Delivered(message)));

    /// <summary>Whether the receiver stands for someone who waits in an <c>Ask</c>, and has no mailbox.</summary>
    public static bool IsAsk(IActorRef? receiver) => receiver is { Path.Parent: { Name: "temp", Depth: 1 } };

    /// <summary>What the actor's own code gets, once Akka has taken off the wrappers of its scheduler and timers.</summary>
    public static object Delivered(object message)
    {
        if (message is IScheduledTellMsg scheduled)
            message = scheduled.Message;
        return message is INoSerializationVerificationNeeded ? KindOf(message).TimerContent?.GetValue(message) ?? message : message;
    }

    private static Kind KindOf(object message) => s_kinds.GetValue(message.GetType(), static type =>
    {
        bool isAkkas = ActorRoles.IsAkkas(type);
        bool isTimer = isAkkas && (type.DeclaringType?.Name, type.Name)
            is ("FSMBase", "Timer") or ("TimerScheduler", "TimerMsg" or "TimerMsgNotInfluenceReceiveTimeout");
        return new Kind(isAkkas, isTimer ? type.GetProperty("Message") : null);
    });

    private sealed record Kind(bool IsAkkas, PropertyInfo? TimerContent);
}
