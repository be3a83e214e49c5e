using Akka.Actor;
using Akka.Event;
using Akka.Routing;

namespace Tapping;

/// <summary>The suite over a plain Tell, and what needs showing only once.</summary>
public sealed class PlainTellTests : SendingSuite
{
    private protected override string Settings => "own-mailbox.mailbox-type = \"Akka.Dispatch.UnboundedDequeBasedMailbox\"";

    [Fact]
    public async Task A_finish_reports_its_trace_at_once_and_cuts_no_actor_short()
    {
        using var gate = new ManualResetEventSlim();
        TapperId root = Rig.Tracer.Start("root");
        Tapper.StartSpan(root, "forgotten");
        Send(root, gate);
        Send(root, new Job("queued"));
        await NextAsync();
        Tapper.Finish(root);
        Assert.Equal([("root", SpanEnding.Finished), ("forgotten", SpanEnding.Unfinished)], (await Rig.SpansAsync()).Select(span => (span.Name, span.Ending)));

        Rig.Pass(40);
        gate.Set();
        await NextAsync();
        List<FinishedSpan> spans = await AllSpansAsync();
        Assert.All([spans.Named("Worker ManualResetEventSlim"), spans.Named("waiting")], span => Assert.Equal((SpanEnding.Finished, 40), (span.Ending, span.Duration.TotalMilliseconds)));
        Assert.Equal((40.0, root.SpanId, (5, 5, 0, 0)), (spans.Named("Worker Job").Value("actor.mailbox_ms"), spans.Named("Worker Job").ParentId, Rig.Stats.Counts()));
    }

    [Theory]
    [InlineData("sampling { rate = 0, keep.slower-than = 10ms }", 3)]
    [InlineData("redaction.patterns = [{ pattern = waiting, action = filter }]", 0)]
    public async Task A_finished_root_shares_the_fate_of_a_message_that_is_still_handled(string settings, int reported)
    {
        using var rig = new Rig(settings);
        using var gate = new ManualResetEventSlim();
        TapperId root = rig.Tracer.Start("root");
        Send(root, gate);
        await NextAsync();
        Tapper.Finish(root);
        await rig.Tracer.FlushAsync();
        rig.Pass(40);
        gate.Set();
        await Wait.Until(() => rig.Stats.Held == 0);
        Assert.Equal(reported, (await rig.SpansAsync()).Count);
    }

    [Fact]
    public void A_remote_envelope_hides_nothing_harmful_from_Akka()
    {
        var serializer = new TracedMessageSerializer((ExtendedActorSystem)Sys);
        Assert.IsType<Harmful>(serializer.FromBinary(serializer.ToBinary(TracedMessage.Of(new Harmful(), Rig.Tracer.Start("root"))), "1"));
    }

    [Fact]
    public async Task Forward_goes_on_under_the_forwarders_span()
    {
        IActorRef forwarder = Sys.ActorOf(Props.Create<Forwarder>(Target));
        TapperId root = Rig.Tracer.Start("root");
        using (Tapper.Ctx.Use(root))
            await forwarder.AskTraced<Seen>(new Job("plain"), Wait.Patience);
        Tapper.Finish(root);
        List<FinishedSpan> spans = await AllSpansAsync();
        Assert.Equal(spans.Named("Forwarder Job").SpanId, spans.Named("Worker Job").ParentId);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Akkas_special_messages_behave_as_without_tracing(bool tellsTraced)
    {
        IActorRef pool = Sys.ActorOf(WorkerProps.WithRouter(new ConsistentHashingPool(3)));
        await pool.Ask<Routees>(GetRoutees.Instance, Wait.Patience);
        TapperId root = Rig.Tracer.Start("root");
        void Tell(IActorRef target, object message)
        {
            using TraceScope scope = Tapper.Ctx.Use(root);
            (tellsTraced ? target.TellTraced : (Action<object, IActorRef>)target.Tell)(message, Replies);
        }
        foreach (object message in new object[] { new Broadcast(new Job("all")), new Job("hashed"), new Job("hashed"), new ConsistentHashableEnvelope(new Job("hashed", "other"), "key") })
            Tell(pool, message);
        for (int i = 0; i < 6; i++)
            Assert.Equal($"{root.TraceId}", (await NextAsync()).TraceId);
        Tapper.Finish(root);
        Assert.Equal([1, 1, 4], (await AllSpansAsync()).Where(span => span.Kind == SpanKind.Consumer).CountBy(span => span.Value("actor.path")).Select(count => count.Value).Order());

        var suppressed = new TaskCompletionSource<SuppressedDeadLetter>();
        Sys.EventStream.Subscribe(Sys.ActorOf(Props.Create<Watcher>(suppressed)), typeof(SuppressedDeadLetter));
        Tell(Target, PoisonPill.Instance);
        await Target.WatchAsync().WaitAsync(Wait.Patience);
        Tell(Target, new Quiet());
        await suppressed.Task.WaitAsync(Wait.Patience);
    }

    [Fact]
    public async Task An_actor_that_is_not_traced_gets_the_plain_message()
    {
        using (Tapper.Ctx.Use(Rig.Tracer.Start("root")))
            Replies.TellTraced(new Seen("plain", null, null, null, null));
        Assert.Equal("plain", (await NextAsync()).Kind);
    }

    [Fact]
    public async Task With_a_mailbox_of_ones_own_only_TellTraced_carries_the_trace()
    {
        IActorRef worker = Sys.ActorOf(WorkerProps.WithMailbox("own-mailbox"));
        using TraceScope scope = Tapper.Ctx.Use(Rig.Tracer.Start("root"));
        Assert.Equal((null, $"{scope.Id.TraceId}"), ((await worker.Ask<Seen>(new Job("plain"), Wait.Patience)).TraceId, (await worker.AskTraced<Seen>(new Job("plain"), Wait.Patience)).TraceId));
    }

    [Fact]
    public async Task An_ignored_path_runs_in_no_trace()
    {
        using var rig = new Rig("actors.ignore-paths = [\"/user/work*\"]");
        Send(rig.Tracer.Start("root"), new Job("plain"));
        Assert.Null((await NextAsync()).TraceId);
    }

    private protected override void Send(object message) => Target.Tell(message, Replies);

    private sealed record Harmful : IPossiblyHarmful;

    private sealed record Quiet : IDeadLetterSuppression;

    private sealed class Forwarder : TracedReceiveActor
    {
        public Forwarder(IActorRef next) => ReceiveAny(next.Forward);
    }

    private sealed class Watcher : ReceiveActor
    {
        public Watcher(TaskCompletionSource<SuppressedDeadLetter> seen) => Receive<SuppressedDeadLetter>(letter => WrappedMessage.Unwrap(letter.Message) is Quiet && seen.TrySetResult(letter));
    }
}
