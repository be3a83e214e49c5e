using System.Runtime.CompilerServices;
using Akka.Actor;
using Akka.Event;

namespace Tapping;

/// <summary>Counts a system's dead letters by the type of actor that they were meant for. It is no actor, and is told on the publisher's thread.</summary>
internal sealed class DeadLetterCounter(ExtendedActorSystem system) : MinimalActorRef
{
    // Akka forgets the type of an actor that has stopped.
    private static readonly ConditionalWeakTable<IActorRef, Type> s_stopped = [];

    public override ActorPath Path { get; } = system.Provider.RootPath / "tapper-dead-letters";

    public override IActorRefProvider Provider => system.Provider;

    public static void Subscribe(ExtendedActorSystem system) => system.EventStream.Subscribe(new DeadLetterCounter(system), typeof(DeadLetter));

    public static void NoteStop(IActorRef actor, Type type)
    {
        if (ActorMetrics.CountsDeadLetters)
            s_stopped.AddOrUpdate(actor, type);
    }

    protected override void TellInternal(object message, IActorRef sender)
    {
        if (!ActorMetrics.CountsDeadLetters || message is not DeadLetter { Recipient: { } recipient })
            return;
        Type? running = (recipient as ActorRefWithCell)?.Underlying is IActorContext context ? TracedCell.Of(context)?.Actor?.GetType() : null;
        Type? type = running ?? (s_stopped.TryGetValue(recipient, out Type? stopped) ? stopped : null);
        // Akka's own actors lose some messages each time that a system stops.
        if (type is not null || recipient.Path.Elements is not ["system", ..])
            ActorMetrics.CountDeadLetter(type);
    }
}
