using Akka.Actor;

namespace Tapping;

/// <summary>Tells each trace to a user's actor: one that runs already, or one that the tracer starts.</summary>
internal sealed class ActorReporter : IReporter
{
    private readonly Props? _props;
    private IActorRef? _actor;

    public ActorReporter(IActorRef actor) => _actor = actor;

    public ActorReporter(Props props) => _props = props;

    public void StartIn(ActorSystem system) => _actor = _props is null ? _actor : system.ActorOf(_props);

    public async Task ReportAsync(IReadOnlyList<FinishedTrace> traces, CancellationToken cancellationToken)
    {
        foreach (FinishedTrace trace in traces)
            _actor!.Tell(trace, ActorRefs.NoSender);
        // Every actor answers this in its turn, so a slow one fills our bounded queue and not its own mailbox.
        // The wait outlasts the usual timeout, since a retry would tell the traces twice.
        ActorIdentity answer = await _actor!.Ask<ActorIdentity>(new Identify(null), TimeSpan.FromMinutes(1), CancellationToken.None).ConfigureAwait(false);
        if (answer.Subject is null)
            throw new InvalidOperationException($"The actor {_actor!.Path} has stopped");
    }
}
