using Akka.Actor;
using Akka.Cluster.Sharding;
using Akka.Configuration;
using Akka.Routing;

namespace Tapping;

/// <summary>What holds between nodes, beyond the suite for ways of sending.</summary>
public sealed class NodeTests : ActorRig
{
    private protected override string Settings => OnLoopback;

    private protected override Config Tracing => ClusterTracing.Cluster;

    [Fact]
    public async Task A_remote_span_names_the_service_that_sent_its_message()
    {
        using var other = new Rig("service = stock", options => options.Name = Guid.NewGuid().ToString("N"));
        IActorRef worker = NewSystem($"akka.tapper.tracer = \"{other.Tracer.Options.Name}\"").ActorOf(Props.Create<Worker>());
        List<FinishedSpan> near = await TraceAsync(() => Sys.ActorSelection(AddressOf(worker)).Ask<Seen>(new Job("plain"), Wait.Patience));
        FinishedSpan far = (await other.Reporter.NextAsync()).Root;
        Assert.Equal((Assert.Single(near).SpanId, "shop"), (far.ParentId, far.Remote.Service));
    }

    [Fact]
    public async Task A_broadcast_reaches_every_routee_of_a_remote_router_in_the_trace()
    {
        IActorRef pool = NewSystem().ActorOf(Props.Create<Worker>().WithRouter(new RoundRobinPool(2)));
        List<FinishedSpan> spans = await TraceAsync(async () =>
        {
            Sys.ActorSelection(AddressOf(pool)).Tell(new Broadcast(new Job("plain")), Replies);
            await NextAsync();
            await NextAsync();
        });
        Assert.Equal(["> root", "root > Worker Job", "root > Worker Job"], spans.Edges());
    }

    [Fact]
    public async Task A_node_that_writes_no_envelopes_talks_to_one_without_Tapper_and_reads_from_one_with_it()
    {
        ActorSystem upgrading = NewSystem("akka.tapper.write-envelopes = never");
        IActorRef untraced = NewSystem("akka.actor.provider = cluster", Config.Empty).ActorOf(Props.Create<Worker>());
        Assert.Equal(
            ["> root"],
            (await TraceAsync(() => upgrading.ActorSelection(AddressOf(untraced)).AskTraced<Seen>(new Job("plain"), Wait.Patience))).Edges());

        ActorSelection reader = Sys.ActorSelection(AddressOf(upgrading.ActorOf(Props.Create<Worker>())));
        Assert.Equal(["> root", "root > Worker Job"], (await TraceAsync(() => reader.Ask<Seen>(new Job("plain"), Wait.Patience))).Edges());
    }

    [Fact]
    public async Task Without_Tapper_Cluster_a_plain_Tell_writes_no_envelope()
    {
        ActorSystem released = NewSystem("akka.actor.provider = cluster", ActorTracing.Config);
        IActorRef untraced = NewSystem("akka.actor.provider = cluster", Config.Empty).ActorOf(Props.Create<Worker>());
        Assert.Equal(["> root"], (await TraceAsync(() => released.ActorSelection(AddressOf(untraced)).Ask<Seen>(new Job("plain"), Wait.Patience))).Edges());
    }

    [Fact]
    public void The_envelope_is_the_first_releases_with_one_more_header()
    {
        var serializer = new TracedMessageSerializer((ExtendedActorSystem)NewSystem(tracing: ActorTracing.Config));
        byte[] released = Convert.FromHexString(
            "01000000000500000022746561220B7472616365706172656E743730302D38373665343036626232326463663066663932636161386364306234383637642D6335"
            + "61313338396664306533623637392D303107626167676167650B74656E616E743D61636D6502623333383736653430366262323264636630666639326361613863"
            + "64306234383637642D633561313338396664306533623637392D31");
        var read = (TracedMessage)serializer.FromBinary(released, "1");
        TraceContext context = read.Origin.Remote.Context;
        Assert.Equal(("tea", "876e406bb22dcf0ff92caa8cd0b4867d", "acme"), (read.Message, $"{context.TraceId}", context.Baggage["tenant"]));

        Assert.Equal(released, serializer.ToBinary(read));
        var named = new TracedSender(null, TapperId.Ignore, new() { Remote = read.Origin.Remote with { Service = "shop" } });
        Assert.Equal([.. released, .. "\u000etapper-service\u0004shop"u8], serializer.ToBinary(TracedMessage.Of("tea", named)));
    }

    [Fact]
    public async Task Messages_keep_their_traces_while_shards_start_and_move()
    {
        ActorSystem first = NewSystem(), second = NewSystem();
        var extractor = HashCodeMessageExtractor.Create(8, message => (message as Job)?.Key);
        await JoinAsync(first, second, Sys);
        Task<IActorRef> StartRegion(ActorSystem node) =>
            ClusterSharding.Get(node).StartAsync("worker", Props.Create<Worker>(), ClusterShardingSettings.Create(node), extractor);
        await StartRegion(first);
        IActorRef leaving = await StartRegion(second);
        IActorRef proxy = await ClusterSharding.Get(Sys).StartProxyAsync("worker", null, extractor);

        // Otherwise the first region could get every shard.
        using var patience = new CancellationTokenSource(Wait.Patience);
        while (await CountRegionsAsync(proxy) < 2)
            patience.Token.ThrowIfCancellationRequested();

        // Akka may lose a message that is on its way during a hand-over, so a round waits for only one of its replies.
        // A round that took any earlier reply would not wait at all, and would flood the nodes.
        async Task RoundAsync()
        {
            HashSet<string> traceIds = [];
            for (int key = 0; key < 16; key++)
            {
                TapperId id = key % 4 == 0 ? TapperId.Ignore : Rig.Tracer.Start("request", sample: false);
                traceIds.Add($"{id.TraceId}");
                using (Tapper.Ctx.Use(id))
                    proxy.Tell(new Job(id.IsIgnored ? "" : $"{id.TraceId}", $"{key}"), Replies);
            }
            Seen seen;
            do
            {
                seen = await NextAsync();
                Assert.Equal(seen.Kind, seen.TraceId ?? "");
            }
            while (!traceIds.Contains(seen.TraceId));
        }

        do
            await RoundAsync();
        while ((await leaving.Ask<CurrentShardRegionState>(GetShardRegionState.Instance, patience.Token)).Shards.Count == 0);
        Task<bool> moved = leaving.WatchAsync();
        leaving.Tell(GracefulShutdown.Instance);
        while (!moved.IsCompleted)
            await RoundAsync().WaitAsync(patience.Token);
        proxy.Tell(new Job("last", "0"), Replies);
        for (Seen seen = await NextAsync(); seen.Kind != "last"; seen = await NextAsync())
            Assert.Equal(seen.Kind, seen.TraceId ?? "");
    }

    private static async Task<int> CountRegionsAsync(IActorRef proxy) =>
        (await proxy.Ask<CurrentRegions>(GetCurrentRegions.Instance, Wait.Patience)).Regions.Count;
}
