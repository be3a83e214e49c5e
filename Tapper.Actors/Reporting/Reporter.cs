using Akka.Actor;

namespace Tapping;

/// <summary>Makes an <see cref="IReporter"/> of a delegate or an actor.</summary>
public static class Reporter
{
    /// <summary>Calls a delegate with each trace, one at a time and off the application's threads.</summary>
    public static IReporter From(Action<FinishedTrace> report)
    {
        ArgumentNullException.ThrowIfNull(report);
        return From((trace, _) =>
        {
            report(trace);
            return Task.CompletedTask;
        });
    }

    /// <summary>Awaits a delegate for each trace, one at a time and off the application's threads.</summary>
    public static IReporter From(Func<FinishedTrace, CancellationToken, Task> report) =>
        new DelegateReporter(report ?? throw new ArgumentNullException(nameof(report)));

    /// <summary>Tells an actor each <see cref="FinishedTrace"/>. A trace counts as delivered once the actor has handled it.</summary>
    public static IReporter From(IActorRef actor) => new ActorReporter(actor ?? throw new ArgumentNullException(nameof(actor)));

    private sealed class DelegateReporter(Func<FinishedTrace, CancellationToken, Task> report) : IReporter, ITakesOneTrace
    {
        public Task ReportAsync(IReadOnlyList<FinishedTrace> traces, CancellationToken cancellationToken) => report(traces.Single(), cancellationToken);
    }
}
