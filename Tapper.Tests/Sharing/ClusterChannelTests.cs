using Akka.Actor;
using Akka.Configuration;

namespace Tapping;

public sealed class ClusterChannelTests : ActorRig
{
    private protected override string Settings => OnLoopback;

    private protected override Config Tracing => ClusterTracing.Cluster;

    [Fact]
    public async Task A_failure_on_one_node_brings_out_the_part_that_another_holds()
    {
        ActorSystem second = NewSystem();
        await JoinAsync(Sys, second);
        using Rig caller = NewRig(Sys), failing = NewRig(second);

        // Until the nodes have told each other of their subscriptions, an id reaches nobody.
        await Wait.Until(() =>
        {
            TapperId root = caller.Tracer.Start("caller");
            Tapper.Finish(root);
            Tapper.Finish(failing.Tracer.Join(root.Context, "fails"), annotations: [Annotate.Error()]);
            failing.Pass(10);
            return caller.Stats.Delivered + caller.Stats.Reporters[0].Queued > 0;
        });

        List<FinishedSpan> reported = await caller.SpansAsync();
        Assert.Contains(reported[0].TraceId, (await failing.SpansAsync()).Select(span => span.TraceId));
        Assert.Null(caller.Stats.Sharing.Problem);
    }

    private static Rig NewRig(ActorSystem node) =>
        new("sampling { rate = 0, keep.errors = on }", options => options.Sampling.Share.Channel = new ClusterKeepChannel(node));
}
