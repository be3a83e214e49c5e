using System.Runtime.CompilerServices;
using Akka.Actor;
using Akka.Dispatch;
using Akka.Dispatch.MessageQueues;

namespace Tapping;

internal enum QueueRole
{
    /// <summary>The actor is not traced, and gets its messages without their envelopes.</summary>
    Opens,

    /// <summary>The actor is traced, and asks for each message's envelope.</summary>
    Carries,

    /// <summary>The actor is a logger, whose thread is put in each message's trace.</summary>
    Logs,
}

/// <summary>Puts a message in an envelope on its sender's thread, and takes it out before Akka or the actor looks at it.</summary>
internal class TracingQueue(IMessageQueue inner, QueueRole role) : IMessageQueue, IUnboundedMessageQueueSemantics
{
    private static readonly ConditionalWeakTable<ActorSystem, object> s_prepared = [];

    private Thread? _reader;

    public bool HasMessages
    {
        get
        {
            // A mailbox asks this as its run ends, and a dispatcher's own thread would keep the last trace.
            if (Current is not null && role == QueueRole.Logs && _reader == Thread.CurrentThread)
                Enter(null);
            return inner.HasMessages;
        }
    }

    public int Count => inner.Count;

    /// <summary>The envelope of the message that was taken last, if it had one.</summary>
    public TracedMessage? Current { get; set; }

    /// <summary>Null for Akka's own actors that pass messages on to other nodes, and so must leave envelopes alone.</summary>
    public static QueueRole? RoleOf(IActorRef? owner, ActorSystem system)
    {
        if (s_prepared.TryAdd(system, system))
            StartSchedulerOutsideAnyTrace(system);
        Type? actor = (owner as ActorRefWithCell)?.Underlying?.Props?.Type;
        return actor?.IsAssignableTo(typeof(TracedReceiveActor)) == true ? QueueRole.Carries : TracedMessage.IsAkkasNetworking(actor) ? null : QueueRole.Opens;
    }

    public void Enqueue(IActorRef receiver, Envelope envelope) =>
        inner.Enqueue(receiver, role != QueueRole.Opens && Ambient.Top is { Id.IsIgnored: false } sender && TracedMessage.CanCarry(envelope.Message)
            ? new Envelope(TracedMessage.Of(envelope.Message, sender.IdWithBaggage), envelope.Sender)
            : envelope);

    public bool TryDequeue(out Envelope envelope)
    {
        bool found = inner.TryDequeue(out envelope);
        var traced = envelope.Message as TracedMessage;
        if (traced is not null)
            envelope = new Envelope(traced.Message, envelope.Sender);
        if (role == QueueRole.Logs)
            Enter(traced);
        else if (traced != Current)
            Current = traced;
        return found;
    }

    public void CleanUp(IActorRef owner, IMessageQueue deadletters)
    {
        // A logger's queue writes its last lines out itself, and would not know an envelope.
        var left = new List<Envelope>();
        while (inner.TryDequeue(out Envelope envelope))
            left.Add(envelope.Message is TracedMessage traced ? new Envelope(traced.Message, envelope.Sender) : envelope);
        left.ForEach(envelope => inner.Enqueue(owner, envelope));
        inner.CleanUp(owner, deadletters);
    }

    // The scheduler's loop keeps the context of whoever uses it first, and would put every timer's message in that trace.
    private static void StartSchedulerOutsideAnyTrace(ActorSystem system)
    {
        using AsyncFlowControl? noCapture = ExecutionContext.IsFlowSuppressed() ? null : ExecutionContext.SuppressFlow();
        try
        {
            system.Scheduler.ScheduleTellOnce(TimeSpan.FromMilliseconds(1), ActorRefs.Nobody, "", ActorRefs.NoSender);
        }
        catch (SchedulerException)
        {
            // The system is stopping.
        }
    }

    private void Enter(TracedMessage? traced)
    {
        if (traced is not null || Current is not null)
            Ambient.Reset(traced?.Sender);
        (Current, _reader) = (traced, Thread.CurrentThread);
    }
}

/// <summary>The queue of an actor with a stash, which puts messages back in their envelopes.</summary>
internal sealed class TracingDeque(UnboundedDequeMessageQueue inner, QueueRole role) : TracingQueue(inner, role), IUnboundedDequeBasedMessageQueueSemantics
{
    /// <summary>While a stash is being emptied: gives a message the envelope that it had.</summary>
    public Func<object, object>? Rewrap { get; set; }

    public void EnqueueFirst(Envelope envelope) => inner.EnqueueFirst(Rewrap is null ? envelope : new Envelope(Rewrap(envelope.Message), envelope.Sender));
}
