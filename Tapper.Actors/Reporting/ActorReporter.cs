using Akka.Actor;

namespace Tapping;

/// <summary>Tells each trace to a user's actor.</summary>
internal sealed class ActorReporter(IActorRef actor) : IReporter
{
    public async Task ReportAsync(IReadOnlyList<FinishedTrace> traces, CancellationToken cancellationToken)
    {
        foreach (FinishedTrace trace in traces)
            actor.Tell(trace, ActorRefs.NoSender);
        // Every actor answers this in its turn, so a slow one fills our bounded queue and not its own mailbox.
        // The wait outlasts the usual timeout, since a retry would tell the traces twice.
        ActorIdentity answer = await actor.Ask<ActorIdentity>(new Identify(null), TimeSpan.FromMinutes(1), CancellationToken.None).ConfigureAwait(false);
        if (answer.Subject is null)
            throw new InvalidOperationException($"The actor {actor.Path} has stopped");
    }
}
