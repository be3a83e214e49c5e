using System.Threading.Channels;

namespace Tapping;

/// <summary>An id that is to be acted on. It is this instance's own if its application kept the trace by hand.</summary>
internal readonly record struct ArrivedId(TraceId Id, bool IsOwn);

/// <summary>Listens to the channel, and queues the ids for the engine's thread.</summary>
internal sealed class IdReceiver(IKeepChannel channel, string name, ShareCounts counts, ChannelHealth health, Action wakeEngine)
{
    private const int MostWaiting = 16 * KeepMessage.MostIds;

    private static readonly TimeSpan s_pause = TimeSpan.FromSeconds(1);

    private readonly Channel<ArrivedId> _waiting = Channel.CreateBounded<ArrivedId>(MostWaiting);
    private volatile bool _isClosed;

    public int Waiting => _waiting.Reader.Count;

    public bool TryTake(out ArrivedId arrived) => _waiting.Reader.TryRead(out arrived);

    /// <summary>Any thread may call this.</summary>
    public void AddOwn(TraceId id)
    {
        if (_waiting.Writer.TryWrite(new ArrivedId(id, IsOwn: true)))
            wakeEngine();
        else
            Interlocked.Increment(ref counts.NotSent);
    }

    /// <summary>Subscribes, as often as it takes, and unsubscribes when the tracer stops.</summary>
    public async Task RunAsync(CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested)
        {
            try
            {
                using IDisposable subscription = await channel.SubscribeAsync(name, Receive, stopping).ConfigureAwait(false);
                health.NoteSubscribed();
                // An instance that only listens would not learn of an outage by itself.
                while (!stopping.IsCancellationRequested)
                {
                    health.WarnIfDisconnected();
                    await Task.Delay(s_pause, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                }
            }
            catch (Exception fault)
            {
                if (!stopping.IsCancellationRequested)
                    health.NoteFailure($"could not subscribe: {SafeText.Describe(fault)}");
                await Task.Delay(s_pause, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    public void Close()
    {
        _isClosed = true;
        _waiting.Writer.TryComplete();
    }

    private void Receive(ReadOnlyMemory<byte> message)
    {
        if (_isClosed)
            return;
        if (KeepMessage.Read(message.Span) is not { } ids)
        {
            Interlocked.Increment(ref counts.BadMessages);
            health.NoteRubbish();
            return;
        }

        int queued = ids.Count(id => _waiting.Writer.TryWrite(new ArrivedId(id, IsOwn: false)));
        Interlocked.Add(ref counts.Ignored, ids.Length - queued);
        if (queued > 0)
            wakeEngine();
    }
}
