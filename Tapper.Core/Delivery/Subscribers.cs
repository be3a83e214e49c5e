using System.Collections.Immutable;

namespace Tapping;

/// <summary>A tracer's subscriptions.</summary>
internal sealed class Subscribers
{
    private ImmutableArray<TraceSubscription> _all = [];
    private volatile bool _isClosed;

    public TraceSubscription Add(int capacity)
    {
        var subscription = new TraceSubscription(this, capacity);
        ImmutableInterlocked.Update(ref _all, all => all.Add(subscription));
        if (_isClosed)
            subscription.Dispose();
        return subscription;
    }

    public void Remove(TraceSubscription subscription) => ImmutableInterlocked.Update(ref _all, all => all.Remove(subscription));

    /// <summary>False if nobody listens.</summary>
    public bool Publish(FinishedTrace trace)
    {
        ImmutableArray<TraceSubscription> all = _all;
        foreach (TraceSubscription subscription in all)
            subscription.Offer(trace);
        return !all.IsEmpty;
    }

    public void Close()
    {
        _isClosed = true;
        Interlocked.MemoryBarrier();
        foreach (TraceSubscription subscription in _all)
            subscription.Dispose();
    }
}
