using System.Collections.Concurrent;

namespace Tapping;

/// <summary>A channel within the process, which can be broken.</summary>
internal sealed class FakeChannel : IKeepChannel
{
    private readonly ConcurrentDictionary<Subscription, string> _names = new();

    public bool IsConnected { get; set; } = true;

    public bool Hangs { get; set; }

    public int Subscribers => _names.Count;

    public ConcurrentQueue<byte[]> Published { get; } = new();

    public Task<IDisposable> SubscribeAsync(string name, Action<ReadOnlyMemory<byte>> receive, CancellationToken cancellationToken)
    {
        if (!IsConnected)
            throw new IOException("down");
        var subscription = new Subscription(this, receive);
        _names[subscription] = name;
        return Task.FromResult<IDisposable>(subscription);
    }

    public Task PublishAsync(string name, ReadOnlyMemory<byte> message, CancellationToken cancellationToken)
    {
        if (!IsConnected)
            throw new IOException("down");
        if (Hangs)
            return new TaskCompletionSource().Task;
        Published.Enqueue(message.ToArray());
        Deliver(message.ToArray(), name);
        return Task.CompletedTask;
    }

    public void Deliver(byte[] message, string name = "tapper-keep")
    {
        foreach ((Subscription subscription, _) in _names.Where(pair => pair.Value == name))
            subscription.Receive(message);
    }

    private sealed class Subscription(FakeChannel channel, Action<ReadOnlyMemory<byte>> receive) : IDisposable
    {
        public Action<ReadOnlyMemory<byte>> Receive => receive;

        public void Dispose() => channel._names.TryRemove(this, out _);
    }
}
