namespace Tapping;

/// <summary>Accepts every trace and keeps none.</summary>
public sealed class NullReporter : IReporter
{
    /// <inheritdoc/>
    public Task ReportAsync(IReadOnlyList<FinishedTrace> traces, CancellationToken cancellationToken) => Task.CompletedTask;
}
