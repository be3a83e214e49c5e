namespace Tapping;

/// <summary>A destination for finished traces. Tapper calls it off the application's threads, one batch at a time.</summary>
public interface IReporter
{
    /// <summary>Whether a client and a server span may have one id here. If not, <c>Join</c> makes a child span.</summary>
    bool SupportsSharedSpans => true;

    /// <summary>The priority of a new trace that no sampling setting decides; null for no opinion.</summary>
    SamplingPriority? DefaultPriority => null;

    /// <summary>
    /// Delivers a batch. Throw <see cref="RetryLaterException"/> to be given it again; any other exception drops it.
    /// </summary>
    /// <param name="traces">The batch, which you may keep.</param>
    /// <param name="cancellationToken">Cancelled at the reporter's timeout, and when the tracer stops waiting.</param>
    Task ReportAsync(IReadOnlyList<FinishedTrace> traces, CancellationToken cancellationToken);
}
