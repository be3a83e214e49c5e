using System.Collections.Concurrent;
using Akka.Actor;
using Akka.TestKit;
using Akka.TestKit.Xunit2;

namespace Tapping;

public class ActorReporterTests() : TestKit("akka.loglevel = OFF\nakka.test.single-expect-default = 60s")
{
    [Fact]
    public async Task A_probe_gets_finished_traces_and_nothing_else()
    {
        TestProbe probe = CreateTestProbe();
        using var rig = new Rig(options => options.Reporters.Add(Reporter.From(probe)));
        rig.Finish(1, "seen");
        Assert.True(await rig.Tracer.FlushAsync());
        Assert.Equal("seen", (await probe.ExpectMsgAsync<FinishedTrace>()).Root.Name);
        Assert.False(probe.HasMessages);
    }

    [Fact]
    public async Task Traces_for_an_actor_that_has_stopped_are_counted_as_dropped()
    {
        IActorRef actor = Sys.ActorOf(Props.Empty);
        await actor.GracefulStop(Wait.Patience);
        using var rig = new Rig();
        Tapper.Finish(rig.Tracer.Start("lost", reporter: Reporter.From(actor)));
        Assert.False(await rig.Tracer.FlushAsync());
        Assert.Equal((1, 0, 0, 1), rig.Stats.Counts());
    }

    [Fact]
    public async Task An_actor_named_in_HOCON_is_started_and_its_faults_are_told()
    {
        using var rig = new Rig("reporters.mine.type = \"Tapping.ActorReporterTests+Collector, Tapper.Tests\"");
        Array.ForEach(["first", "bad", "last"], name => rig.Finish(1, name));
        await rig.Tracer.FlushAsync();
        Assert.Equal(["first", "last"], Collector.Names.Order()); // Each trace has its own actor, so they come in any order.
        await rig.Log.LineWith("boom");
    }

    public sealed class Collector : ReceiveActor
    {
        public Collector() =>
            Receive<FinishedTrace>(trace => Names.Enqueue(trace.Root.Name == "bad" ? throw new InvalidOperationException("boom") : trace.Root.Name));

        public static ConcurrentQueue<string> Names { get; } = new();
    }
}
