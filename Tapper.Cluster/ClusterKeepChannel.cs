using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Tools.PublishSubscribe;

namespace Tapping;

/// <summary>Carries the ids of kept traces over Akka's DistributedPubSub, for <see cref="ShareOptions.Channel"/>.</summary>
public sealed class ClusterKeepChannel : IKeepChannel
{
    private static readonly TimeSpan s_timeout = TimeSpan.FromSeconds(5);

    private readonly Func<ActorSystem> _findSystem;
    private volatile ActorSystem? _system;

    /// <summary>Uses a system that has Akka.Cluster's provider.</summary>
    public ClusterKeepChannel(ActorSystem system)
        : this(() => system) => ArgumentNullException.ThrowIfNull(system);

    /// <summary>For a system that starts after the tracer. The function is asked again for as long as it throws or gives null.</summary>
    public ClusterKeepChannel(Func<ActorSystem> findSystem)
    {
        ArgumentNullException.ThrowIfNull(findSystem);
        _findSystem = findSystem;
    }

    /// <inheritdoc/>
    public bool IsConnected =>
        _system is { WhenTerminated.IsCompleted: false } system && Cluster.Get(system).SelfMember.Status is MemberStatus.Up or MemberStatus.WeaklyUp;

    private ActorSystem System => _system ??= _findSystem() ?? throw new InvalidOperationException("The actor system has not started yet");

    /// <inheritdoc/>
    public async Task<IDisposable> SubscribeAsync(string name, Action<ReadOnlyMemory<byte>> receive, CancellationToken cancellationToken)
    {
        IActorRef mediator = DistributedPubSub.Get(System).Mediator;
        IActorRef listener = ((ExtendedActorSystem)System).SystemActorOf(Props.Create<Listener>(receive), $"tapper-keep-{Guid.NewGuid():N}");
        var subscription = new Subscription(listener);
        try
        {
            await mediator.Ask<SubscribeAck>(new Subscribe(name, listener), s_timeout, cancellationToken).ConfigureAwait(false);
            return subscription;
        }
        catch
        {
            subscription.Dispose();
            throw;
        }
    }

    /// <inheritdoc/>
    public Task PublishAsync(string name, ReadOnlyMemory<byte> message, CancellationToken cancellationToken)
    {
        IActorRef mediator = DistributedPubSub.Get(System).Mediator;
        if (!IsConnected)
            return Task.FromException(new InvalidOperationException("This node is not a member of a cluster"));
        mediator.Tell(new Publish(name, message.ToArray()), ActorRefs.NoSender);
        return Task.CompletedTask;
    }

    private sealed class Listener(Action<ReadOnlyMemory<byte>> receive) : UntypedActor
    {
        // Anything but bytes is handed on as an empty message, which is counted as a bad one.
        protected override void OnReceive(object message) => receive(message as byte[]);
    }

    // The mediator forgets a subscriber that has stopped.
    private sealed class Subscription(IActorRef listener) : IDisposable
    {
        public void Dispose() => listener.Tell(PoisonPill.Instance, ActorRefs.NoSender);
    }
}
