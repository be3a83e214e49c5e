using System.Threading.Channels;

namespace Tapping;

/// <summary>The traces that a tracer keeps, as they finish and after redaction. A slow reader misses the oldest, and slows nothing.</summary>
public sealed class TraceSubscription : IAsyncEnumerable<FinishedTrace>, IDisposable
{
    private readonly Channel<FinishedTrace> _channel;
    private readonly Subscribers _owner;
    private long _missed;

    internal TraceSubscription(Subscribers owner, int capacity)
    {
        _owner = owner;
        var options = new BoundedChannelOptions(capacity) { FullMode = BoundedChannelFullMode.DropOldest };
        _channel = Channel.CreateBounded<FinishedTrace>(options, _ => Interlocked.Increment(ref _missed));
    }

    /// <summary>The traces that were pushed out before they were read.</summary>
    public long Missed => Volatile.Read(ref _missed);

    /// <summary>Reads until the subscription or its tracer is disposed.</summary>
    public IAsyncEnumerator<FinishedTrace> GetAsyncEnumerator(CancellationToken cancellationToken = default) =>
        _channel.Reader.ReadAllAsync(cancellationToken).GetAsyncEnumerator(cancellationToken);

    /// <summary>Ends the subscription. What has arrived can still be read.</summary>
    public void Dispose()
    {
        _owner.Remove(this);
        _channel.Writer.TryComplete();
    }

    internal void Offer(FinishedTrace trace) => _channel.Writer.TryWrite(trace);
}
