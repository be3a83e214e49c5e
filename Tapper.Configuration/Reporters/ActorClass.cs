namespace Tapping;

/// <summary>A reporter that settings name by the class of an actor. Settings know no Akka, so the tracer makes the actor and tells this of it.</summary>
internal sealed class ActorClass(Type type) : IReporter
{
    /// <summary>Null in an application without Akka.</summary>
    public static Type? Base { get; } = Type.GetType("Akka.Actor.ActorBase, Akka");

    public Type Type => type;

    /// <summary>The running actor, as a reporter.</summary>
    public IReporter? Running { get; set; }

    public Task ReportAsync(IReadOnlyList<FinishedTrace> traces, CancellationToken cancellationToken) =>
        (Running ?? throw new InvalidOperationException($"The actor {type.Name} runs only in the tracer whose settings name it."))
            .ReportAsync(traces, cancellationToken);
}
