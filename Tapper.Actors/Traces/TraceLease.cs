using Akka.Actor;

namespace Tapping;

/// <summary>A trace actor and the trace that it serves now. It is also the message that asks the actor to look at its inbox.</summary>
internal sealed class TraceLease(IActorRef actor)
{
    public IActorRef? Actor { get; set; } = actor;

    public RecordedTrace? Trace { get; set; }

    /// <summary>When the trace would time out, as of its last visit.</summary>
    public long Deadline { get; set; }

    /// <summary>The time of this lease's entry among the roster's deadlines, which may be left from an earlier trace.</summary>
    public long? QueuedDeadline { get; set; }
}
