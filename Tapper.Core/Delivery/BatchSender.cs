namespace Tapping;

/// <summary>
/// Runs one reporter's attempts on the thread pool, within its timeout. A send that ignores the timeout is waited
/// for again rather than repeated, so a stuck reporter holds one thread and never gets two calls at once.
/// </summary>
internal sealed class BatchSender<TItem>(TimeSpan timeout) : IDisposable
{
    private readonly CancellationTokenSource _stopping = new();
    private (Batch<TItem> Batch, Task<SendResult?> Attempt)? _overdue;

    /// <summary>Never throws. One call at a time.</summary>
    public async Task<SendResult> SendAsync(Batch<TItem> batch)
    {
        // Real time: a test that moves a fake clock past a TTL must not cut off a send that is under way.
        using var deadline = new CancellationTokenSource(timeout);
        using CancellationTokenRegistration stop = _stopping.Token.UnsafeRegister(static source => ((CancellationTokenSource)source!).Cancel(), deadline);
        CancellationToken token = deadline.Token;
        try
        {
            if (_overdue is var (earlier, overdue))
            {
                SendResult? late = await overdue.WaitAsync(token).ConfigureAwait(false);
                _overdue = null;
                if (earlier == batch && late is not null)
                    return late;
            }
            Task<SendResult?> attempt = Task.Run(() => AttemptAsync(batch, token), CancellationToken.None);
            _overdue = (batch, attempt);
            if (await attempt.WaitAsync(token).ConfigureAwait(false) is { } result)
            {
                _overdue = null;
                return result;
            }
        }
        catch (OperationCanceledException)
        {
            // Told as a timeout, below.
        }
        return new SendResult(SendOutcome.Unavailable, FormattableString.Invariant($"no answer within {timeout.TotalSeconds} s"));
    }

    // Off this thread, because cancelling runs the reporter's callbacks.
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
}
