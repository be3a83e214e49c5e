namespace Tapping;

/// <summary>A channel for tracers in one process. Services that run apart would use Redis or an Akka cluster.</summary>
internal sealed class LocalChannel : IKeepChannel
{
    private event Action<string, ReadOnlyMemory<byte>>? Published;

    public bool IsConnected => true;

    public Task<IDisposable> SubscribeAsync(string name, Action<ReadOnlyMemory<byte>> receive, CancellationToken cancellationToken)
    {
        void Handle(string sentTo, ReadOnlyMemory<byte> message)
        {
            if (sentTo == name)
                receive(message);
        }

        Published += Handle;
        return Task.FromResult<IDisposable>(new Subscription(() => Published -= Handle));
    }

    public Task PublishAsync(string name, ReadOnlyMemory<byte> message, CancellationToken cancellationToken)
    {
        Published?.Invoke(name, message);
        return Task.CompletedTask;
    }

    private sealed class Subscription(Action end) : IDisposable
    {
        public void Dispose() => end();
    }
}
