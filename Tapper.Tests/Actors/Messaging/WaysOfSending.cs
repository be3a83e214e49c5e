using Akka.Actor;
using Akka.Cluster.Sharding;
using Akka.Cluster.Tools.PublishSubscribe;
using Akka.Cluster.Tools.Singleton;
using Akka.Configuration;
using Akka.Routing;

namespace Tapping;

public sealed class PlainAskTests : SendingSuite
{
    private protected override void Send(object message) => Target.Ask<Seen>(message, Wait.Patience).PipeTo(Replies);
}

public sealed class AskTracedTests : SendingSuite
{
    private protected override void Send(object message) => Target.AskTraced<Seen>(message, Wait.Patience).PipeTo(Replies);
}

public sealed class RouterTests : SendingSuite
{
    private protected override Task<IActorRef> StartTargetAsync()
    {
        var pool = new RoundRobinPool(1, null, SupervisorStrategy.DefaultStrategy, Akka.Dispatch.Dispatchers.DefaultDispatcherId);
        return Task.FromResult(Sys.ActorOf(WorkerProps.WithRouter(pool), "worker"));
    }
}

public sealed class BackoffSupervisorTests : SendingSuite
{
    private protected override Task<IActorRef> StartTargetAsync() =>
        Task.FromResult(Sys.ActorOf(Akka.Pattern.BackoffSupervisor.Props(WorkerProps, "worker", TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(1), 0)));
}

public class RemoteTests : SendingSuite
{
    private protected override string Settings => OnLoopback;

    private protected override Config Tracing => ClusterTracing.Remote;

    private protected override Task<IActorRef> StartTargetAsync() =>
        Sys.ActorSelection(AddressOf(NewSystem().ActorOf(WorkerProps, "worker"))).ResolveOne(Wait.Patience);
}

/// <summary>As the first release did it: no Tapper.Cluster, and an actor that names its tracer.</summary>
public sealed class RemoteTellTracedTests : RemoteTests
{
    private protected override string Settings => OnLoopback + "akka { actor.provider = remote, tapper.tracer = none }";

    private protected override Config Tracing => ActorTracing.Config;

    private protected override Props WorkerProps => Props.Create<Derived.Worker>(Rig.Tracer);

    private protected override void Send(object message) => Target.TellTraced(message, Replies);
}

/// <summary>From a proxy on one node to an entity on another.</summary>
public sealed class ShardingTests : SendingSuite
{
    private protected override string Settings => OnLoopback;

    private protected override Config Tracing => ClusterTracing.Cluster;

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
        var extractor = HashCodeMessageExtractor.Create(4, message => message is Job or Heartbeat ? "key" : null);
        await JoinAsync(host, Sys);
        await ClusterSharding.Get(host).StartAsync("worker", WorkerProps, ClusterShardingSettings.Create(host), extractor);
        return await ClusterSharding.Get(Sys).StartProxyAsync("worker", null, extractor);
    }
}

public sealed class SingletonTests : SendingSuite
{
    private protected override string Settings => OnLoopback;

    private protected override Config Tracing => ClusterTracing.Cluster.WithFallback(ClusterSingleton.DefaultConfig());

    private protected override async Task<IActorRef> StartTargetAsync()
    {
        ActorSystem host = NewSystem();
        await JoinAsync(host, Sys);
        host.ActorOf(ClusterSingletonManager.Props(WorkerProps, ClusterSingletonManagerSettings.Create(host)), "worker");
        return Sys.ActorOf(ClusterSingletonProxy.Props("/user/worker", ClusterSingletonProxySettings.Create(Sys)));
    }
}

public sealed class PubSubTests : ActorRig
{
    private protected override string Settings => OnLoopback;

    private protected override Config Tracing => ClusterTracing.Cluster.WithFallback(DistributedPubSub.DefaultConfig());

    [Fact]
    public async Task Every_way_of_publishing_reaches_another_node_in_the_trace()
    {
        ActorSystem host = NewSystem();
        await JoinAsync(host, Sys);
        IActorRef worker = host.ActorOf(Props.Create<Worker>(), "worker");
        IActorRef near = DistributedPubSub.Get(Sys).Mediator, far = DistributedPubSub.Get(host).Mediator;
        far.Tell(new Put(worker));
        await far.Ask<SubscribeAck>(new Subscribe("topic", worker), Wait.Patience);
        await far.Ask<SubscribeAck>(new Subscribe("grouped", worker, "group"), Wait.Patience);
        using var patience = new CancellationTokenSource(Wait.Patience);
        while ((await near.Ask<CurrentTopics>(GetTopics.Instance, patience.Token)).Topics.Count < 2)
            await Task.Yield();

        var job = new Job("plain");
        foreach (object message in new object[] { new Publish("topic", job), new Publish("grouped", job, true), new Send("/user/worker", job), new SendToAll("/user/worker", job) })
            Assert.Equal(["> root", "root > Worker Job"], (await TraceAsync(() => near.Ask<Seen>(message, Wait.Patience))).Edges());
    }
}
