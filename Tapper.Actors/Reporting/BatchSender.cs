using System.Diagnostics;

namespace Tapping;

/// <summary>
/// Runs one reporter's attempts on the thread pool, within its timeout. A send that ignores the timeout is waited
/// for again rather than repeated, so a stuck reporter holds one thread and never gets two calls at once.
/// </summary>
internal sealed class BatchSender<TItem>(TimeSpan timeout) : IDisposable
{
    private const int MostWaits = 3;

    private static readonly TimeSpan s_usualLateness = TimeSpan.FromMilliseconds(100);

    private readonly CancellationTokenSource _stopping = new();
    private (Batch<TItem> Batch, Task<SendResult?> Attempt)? _overdue;

    /// <summary>The batch whose attempt has outlasted the timeout.</summary>
    public Batch<TItem>? Overdue => _overdue?.Batch;

    /// <summary>Never throws. One call at a time.</summary>
    public async Task<SendResult> SendAsync(Batch<TItem> batch)
    {
        // The time that a starved pool takes to begin is not the destination's.
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        if (_overdue is var (earlier, overdue) && await EndsInTimeAsync(overdue).ConfigureAwait(false))
        {
            _overdue = null;
            if (earlier == batch && overdue.Result is { } late)
                return late;
        }
        if (_overdue is null && !_stopping.IsCancellationRequested)
        {
            var deadline = new CancellationTokenSource();
            Task<SendResult?> attempt = Task.Run(() =>
            {
                using FrameStore.SavedTop saved = FrameStore.Save();
                return AttemptAsync(batch, deadline.Token);
            });
            if (await EndsInTimeAsync(attempt).ConfigureAwait(false))
                return attempt.Result!;
            _overdue = (batch, attempt);
            // Off this thread, because cancelling runs the reporter's callbacks.
            _ = deadline.CancelAsync();
        }
        return new SendResult(SendOutcome.Unavailable, FormattableString.Invariant($"no answer within {timeout.TotalSeconds} s{batch.Detour}"));
    }

    public void Dispose() => _ = _stopping.CancelAsync();

    /// <summary>Null if the attempt was cancelled.</summary>
    private static async Task<SendResult?> AttemptAsync(Batch<TItem> batch, CancellationToken token)
    {
        Ambient.EnterReporting();
        try
        {
            return await batch.SendAsync(token).ConfigureAwait(false);
        }
        catch (Exception fault)
        {
            return token.IsCancellationRequested ? null : new SendResult(SendOutcome.Crashed, $"it threw {SafeText.Describe(fault)}");
        }
    }

    // Real time: a test that moves a fake clock past a TTL must not cut off a send that is under way.
    // A timer that is late shows a starved pool, in which the answer may be waiting unread, so the wait starts over.
    private async Task<bool> EndsInTimeAsync(Task attempt)
    {
        for (int waits = 0; waits < MostWaits; waits++)
        {
            long start = Stopwatch.GetTimestamp();
            await attempt.WaitAsync(timeout, _stopping.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (attempt.IsCompleted || Stopwatch.GetElapsedTime(start) < timeout + s_usualLateness)
                break;
        }
        return attempt.IsCompleted;
    }
}
