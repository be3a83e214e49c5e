using System.Threading.Channels;

namespace Tapping;

/// <summary>Sends ids to the channel in batches, from the thread pool. It tries again for as long as others may still hold their parts.</summary>
internal sealed class IdSender(IKeepChannel channel, ShareOptions options, TimeProvider time, ShareCounts counts, ChannelHealth health)
{
    private const int MostWaiting = 8 * KeepMessage.MostIds;

    // These are in real time, as the channel is.
    private static readonly TimeSpan s_gathering = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan s_pauseAfterFailure = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan s_timeout = TimeSpan.FromSeconds(5);

    // After an outage the others may reconnect later than this instance, so what waited is sent again after each of these.
    private static readonly TimeSpan[] s_pausesBeforeRepeats = [TimeSpan.FromSeconds(2), TimeSpan.FromSeconds(6)];

    private readonly Channel<(TraceId Id, long At)> _waiting = Channel.CreateBounded<(TraceId, long)>(MostWaiting);
    private readonly TaskCompletionSource _done = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Never waits.</summary>
    public void Add(TraceId id)
    {
        if (!_waiting.Writer.TryWrite((id, time.GetTimestamp())))
            Interlocked.Increment(ref counts.NotSent);
    }

    /// <summary>Takes no more ids. The task ends when those that wait have been sent.</summary>
    public Task Close()
    {
        _waiting.Writer.TryComplete();
        return _done.Task;
    }

    public async Task RunAsync(CancellationToken stopping)
    {
        List<(TraceId Id, long At)> batch = [];
        bool hasFailed = false;
        while (!stopping.IsCancellationRequested && (batch.Count > 0 || await _waiting.Reader.WaitToReadAsync(CancellationToken.None).ConfigureAwait(false)))
        {
            while (batch.Count < KeepMessage.MostIds && _waiting.Reader.TryRead(out (TraceId, long) next))
                batch.Add(next);
            Interlocked.Add(ref counts.NotSent, batch.RemoveAll(waiting => time.GetElapsedTime(waiting.At) > options.Hold));
            if (batch.Count == 0)
                continue;

            TraceId[] ids = [.. batch.Select(waiting => waiting.Id)];
            bool isSent = await TryPublishAsync(ids, stopping).ConfigureAwait(false);
            if (isSent)
            {
                Interlocked.Add(ref counts.Sent, ids.Length);
                batch.Clear();
            }

            if (isSent && hasFailed)
                _ = RepeatAsync(ids, stopping);
            hasFailed = !isSent;
            if (!isSent || _waiting.Reader.Count < KeepMessage.MostIds)
                await Task.Delay(isSent ? s_gathering : s_pauseAfterFailure, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        Interlocked.Add(ref counts.NotSent, batch.Count + _waiting.Reader.Count);
        _done.TrySetResult();
    }

    private async Task RepeatAsync(TraceId[] ids, CancellationToken stopping)
    {
        foreach (TimeSpan pause in s_pausesBeforeRepeats)
        {
            await Task.Delay(pause, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!stopping.IsCancellationRequested)
                await TryPublishAsync(ids, stopping).ConfigureAwait(false);
        }
    }

    private async Task<bool> TryPublishAsync(TraceId[] ids, CancellationToken stopping)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        deadline.CancelAfter(s_timeout);
        try
        {
            await channel.PublishAsync(options.Name, KeepMessage.Write(ids), deadline.Token).WaitAsync(deadline.Token).ConfigureAwait(false);
            health.NoteSent();
            return true;
        }
        catch (Exception fault)
        {
            if (!stopping.IsCancellationRequested)
                health.NoteFailure(deadline.IsCancellationRequested ? "did not take a message in time" : $"could not send: {SafeText.Describe(fault)}");
            return false;
        }
    }
}
