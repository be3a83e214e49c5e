using Akka.Actor;

namespace Tapping;

/// <summary>Hears of each instance of an actor: the first, and those after a restart.</summary>
internal sealed class IncarnationPlugin(TracedSystem system) : ActorProducerPluginBase
{
    public override void AfterIncarnated(ActorBase actor, IActorContext context)
    {
        if (context is not ActorCell { Mailbox.MessageQueue: TracingQueue queue } cell)
            return;
        ContextFreeDispatcher.AttachTo(cell);
        if (queue.Role != ActorRole.Traced)
            return;
        system.StartCountingDeadLetters();
        queue.CellFor(cell).Incarnate(actor);
    }

    public override void BeforeIncarnated(ActorBase actor, IActorContext context)
    {
        if (TracedCell.Of(context) is not { Actor: not null } cell)
            return;
        cell.EndIncarnation();
        DeadLetterCounter.NoteStop(context.Self, actor.GetType());
    }
}
