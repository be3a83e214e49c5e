using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Routing;

namespace Tapping;

public sealed class PlainAskTests : SendingSuite
{
    private protected override void Send(object message) => Target.Ask<Seen>(message, Wait.Patience).PipeTo(Replies);
}

public sealed class TellTracedTests : SendingSuite
{
    private protected override void Send(object message) => Target.TellTraced(message, Replies);
}

public sealed class AskTracedTests : SendingSuite
{
    private protected override void Send(object message) => Target.AskTraced<Seen>(message, Wait.Patience).PipeTo(Replies);
}

public sealed class RouterTests : SendingSuite
{
    private protected override Task<IActorRef> StartTargetAsync() => Task.FromResult(Sys.ActorOf(WorkerProps.WithRouter(new RoundRobinPool(1, null, SupervisorStrategy.DefaultStrategy, Akka.Dispatch.Dispatchers.DefaultDispatcherId)), "worker"));

    private protected override void Send(object message) => Target.Tell(message, Replies);
}

public sealed class RemoteTests : SendingSuite
{
    private protected override string Settings => "akka { actor.provider = remote, remote.dot-netty.tcp { hostname = \"127.0.0.1\", port = 0 } }";

    private protected override Task<IActorRef> StartTargetAsync()
    {
        var other = (ExtendedActorSystem)NewSystem();
        return Sys.ActorSelection(other.ActorOf(WorkerProps, "worker").Path.ToStringWithAddress(other.Provider.DefaultAddress)).ResolveOne(Wait.Patience);
    }

    private protected override void Send(object message) => Target.TellTraced(message, Replies);
}

/// <summary>From a proxy on one node to an entity on another.</summary>
public sealed class ShardingTests : SendingSuite
{
    private protected override string Settings => """
        akka {
          actor.provider = cluster
          remote.dot-netty.tcp { hostname = "127.0.0.1", port = 0 }
          coordinated-shutdown.run-by-actor-system-terminate = off
          cluster {
            periodic-tasks-initial-delay = 20ms, gossip-interval = 50ms, leader-actions-interval = 50ms
            sharding { retry-interval = 100ms, distributed-data.majority-min-cap = 1 }
          }
        }
        """;

    [Fact]
    public async Task A_sharding_envelope_carries_the_trace_too()
    {
        TapperId root = Rig.Tracer.Start("root");
        Send(root, new ShardingEnvelope("other", new Job("plain")));
        Assert.Equal($"{root.TraceId}", (await NextAsync()).TraceId);
    }

    [Fact]
    public async Task A_query_to_the_region_itself_is_answered()
    {
        using (Tapper.Ctx.Use(Rig.Tracer.Start("root")))
            Assert.Single((await Target.AskTraced<CurrentRegions>(GetCurrentRegions.Instance, Wait.Patience)).Regions);
    }

    private protected override async Task<IActorRef> StartTargetAsync()
    {
        ActorSystem host = NewSystem();
        var extractor = HashCodeMessageExtractor.Create(4, message => WrappedMessage.Unwrap(message) is Job or Heartbeat ? "key" : null);
        foreach (ActorSystem node in new[] { host, Sys })
            await Cluster.Get(node).JoinAsync(Cluster.Get(host).SelfAddress).WaitAsync(Wait.Patience);
        await ClusterSharding.Get(host).StartAsync("worker", WorkerProps, ClusterShardingSettings.Create(host), extractor);
        return await ClusterSharding.Get(Sys).StartProxyAsync("worker", null, extractor);
    }

    private protected override void Send(object message) => Target.TellTraced(message, Replies);
}
