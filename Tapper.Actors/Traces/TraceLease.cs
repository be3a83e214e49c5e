using Akka.Actor;

namespace Tapping;

/// <summary>A trace actor and what it serves now. It is also the message that asks the actor to collect those calls, which is called a visit.</summary>
internal sealed class TraceLease(IActorRef actor)
{
    public IActorRef Actor { get; private set; } = actor;

    /// <summary>The live trace that has the actor to itself.</summary>
    public RecordedTrace? Trace { get; set; }

    /// <summary>Or else some traces that had ended before the engine first saw them. They leave nothing to hold, so one visit serves them all.</summary>
    public ArraySegment<RecordedTrace> Ended { get; set; }

    /// <summary>When the live trace needs its next visit at the latest.</summary>
    public long Deadline { get; set; }

    /// <summary>The time of this lease's entry among the scheduler's deadlines, which may be left from an earlier trace.</summary>
    public long? QueuedDeadline { get; set; }

    /// <summary>An entry among the deadlines may outlast the actor by a TTL, and must not keep its memory.</summary>
    public void ForgetActor() => Actor = ActorRefs.Nobody;
}
