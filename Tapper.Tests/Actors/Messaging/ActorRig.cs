using System.Threading.Channels;
using Akka.Actor;
using Akka.Cluster;
using Akka.Configuration;

namespace Tapping;

/// <summary>Actor systems and the tracer that they report to.</summary>
public abstract class ActorRig : IAsyncLifetime
{
    private protected const string OnLoopback = """
        akka {
          remote.dot-netty.tcp { hostname = "127.0.0.1", port = 0 }
          coordinated-shutdown.run-by-actor-system-terminate = off
          cluster {
            periodic-tasks-initial-delay = 20ms, gossip-interval = 50ms, leader-actions-interval = 50ms
            pub-sub.gossip-interval = 50ms
            singleton-proxy.singleton-identification-interval = 50ms
            sharding { retry-interval = 100ms, shard-failure-backoff = 100ms, distributed-data.majority-min-cap = 1 }
          }
        }

        """;

    private readonly Channel<object> _replies = Channel.CreateUnbounded<object>();
    private readonly List<ActorSystem> _systems = [];

    private protected Rig Rig { get; } = new("actors.ignore-messages = [\"*.Heartbeat\"]", options => options.Name = Guid.NewGuid().ToString("N"));

    /// <summary>It is no user's actor, so replies add no spans.</summary>
    private protected IActorRef Replies { get; private set; }

    private protected ActorSystem Sys => _systems[0];

    private protected virtual string Settings => "";

    private protected virtual Config Tracing => ActorTracing.Config;

    public virtual Task InitializeAsync()
    {
        Replies = new ReplyRef(((ExtendedActorSystem)NewSystem()).Provider, _replies.Writer).Register();
        return Task.CompletedTask;
    }

    public async Task DisposeAsync()
    {
        await Task.WhenAll(_systems.Select(system => system.Terminate()));
        Rig.Dispose();
    }

    private protected ActorSystem NewSystem(string settings = "", Config tracing = null)
    {
        string own = $"akka {{ loglevel = OFF, stdout-loglevel = OFF, tapper.tracer = \"{Rig.Tracer.Options.Name}\" }}\n{Settings}\n{settings}";
        _systems.Add(ActorSystem.Create("test", ConfigurationFactory.ParseString(own).WithFallback(tracing ?? Tracing)));
        return _systems[^1];
    }

    private protected static async Task JoinAsync(params ActorSystem[] nodes)
    {
        foreach (ActorSystem node in nodes)
            await Cluster.Get(node).JoinAsync(Cluster.Get(nodes[0]).SelfAddress).WaitAsync(Wait.Patience);
    }

    private protected static string AddressOf(IActorRef actor) => actor.Path.ToStringWithAddress(((IInternalActorRef)actor).Provider.DefaultAddress);

    private protected async Task<T> NextAsync<T>() => (T)await _replies.Reader.ReadAsync().AsTask().WaitAsync(Wait.Patience);

    private protected Task<Seen> NextAsync() => NextAsync<Seen>();

    private protected async Task<List<FinishedSpan>> AllSpansAsync()
    {
        await Wait.Until(() => Rig.Stats.Held == 0);
        return await Rig.SpansAsync();
    }

    /// <summary>Runs something in a new trace, and gives all of that trace's spans.</summary>
    private protected async Task<List<FinishedSpan>> TraceAsync(Func<Task> work)
    {
        TapperId root = Rig.Tracer.Start("root");
        using (Tapper.Ctx.Use(root))
            await work();
        Tapper.Finish(root);
        return [.. (await AllSpansAsync()).Where(span => span.TraceId == root.TraceId)];
    }

    /// <summary>Like the reference that an Ask waits at, but for any number of replies.</summary>
    private sealed class ReplyRef(IActorRefProvider provider, ChannelWriter<object> replies) : MinimalActorRef
    {
        public override IActorRefProvider Provider => provider;

        public override ActorPath Path { get; } = provider.TempPath();

        public ReplyRef Register()
        {
            Provider.RegisterTempActor(this, Path);
            return this;
        }

        protected override void TellInternal(object message, IActorRef sender) => replies.TryWrite(message);
    }
}
