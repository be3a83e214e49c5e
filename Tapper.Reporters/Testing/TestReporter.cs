using System.Diagnostics;

namespace Tapping;

/// <summary>Keeps traces for a test to await. Instances share nothing, so tests can run in parallel.</summary>
public sealed class TestReporter : IReporter
{
    private readonly Lock _lock = new();
    private readonly List<FinishedTrace> _all = [];
    private readonly LinkedList<FinishedTrace> _unclaimed = [];
    private TaskCompletionSource? _arrival;

    /// <summary>How long <c>NextAsync</c> waits, in real time. Default 10 seconds.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>All that has arrived so far, in order, whether or not <c>NextAsync</c> has given it out.</summary>
    public IReadOnlyList<FinishedTrace> Traces
    {
        get
        {
            lock (_lock)
                return [.. _all];
        }
    }

    /// <summary>The oldest trace that has not been given out yet, once there is one.</summary>
    /// <exception cref="TimeoutException">None came within <see cref="Patience"/>.</exception>
    public Task<FinishedTrace> NextAsync(CancellationToken cancellationToken = default) => NextAsync(_ => true, cancellationToken);

    /// <summary>The oldest such trace that matches. The others stay for later calls.</summary>
    /// <exception cref="TimeoutException">None came within <see cref="Patience"/>.</exception>
    public async Task<FinishedTrace> NextAsync(Func<FinishedTrace, bool> match, CancellationToken cancellationToken = default)
    {
        long start = Stopwatch.GetTimestamp();
        while (true)
        {
            Task arrival;
            lock (_lock)
            {
                if (_unclaimed.FirstOrDefault(match) is { } found)
                {
                    _unclaimed.Remove(found);
                    return found;
                }
                arrival = (_arrival ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
            }
            TimeSpan left = Patience - Stopwatch.GetElapsedTime(start);
            if (left <= TimeSpan.Zero)
            {
                throw new TimeoutException(
                    $"No matching trace was reported within {Patience}. Was it sampled and finished? An async trace is reported after its TTL.");
            }
            await arrival.WaitAsync(left, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            cancellationToken.ThrowIfCancellationRequested();
        }
    }

    Task IReporter.ReportAsync(IReadOnlyList<FinishedTrace> traces, CancellationToken cancellationToken)
    {
        lock (_lock)
        {
            _all.AddRange(traces);
            foreach (FinishedTrace trace in traces)
                _unclaimed.AddLast(trace);
            _arrival?.SetResult();
            _arrival = null;
        }
        return Task.CompletedTask;
    }
}
