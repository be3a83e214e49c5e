using System.Threading.Channels;
using Akka.Actor;
using Akka.Configuration;

namespace Tapping;

/// <summary>What must hold however a message reaches a traced actor.</summary>
public abstract class SendingSuite : IAsyncLifetime
{
    private readonly Channel<object> _replies = Channel.CreateUnbounded<object>();
    private readonly List<ActorSystem> _systems = [];

    private protected Rig Rig { get; } = new("actors.ignore-messages = [\"*.Heartbeat\"]");

    private protected IActorRef Target { get; private set; }

    private protected IActorRef Replies { get; private set; }

    private protected Props WorkerProps => Props.Create<Worker>(Rig.Tracer);

    private protected ActorSystem Sys => _systems[0];

    private protected virtual string Settings => "";

    public async Task InitializeAsync()
    {
        NewSystem();
        Replies = Sys.ActorOf(Props.Create<Collector>(_replies.Writer));
        Target = await StartTargetAsync();
        await Target.Ask<Seen>(new Job("started"), Wait.Patience);
    }

    public async Task DisposeAsync()
    {
        await Task.WhenAll(_systems.Select(system => system.Terminate()));
        Rig.Dispose();
    }

    [Theory]
    [InlineData("plain")]
    [InlineData("async")]
    public async Task A_message_is_handled_in_a_span_of_its_senders_trace(string kind)
    {
        TapperId root = Rig.Tracer.Start("root").WithBaggage("tenant", "acme");
        Send(root, new Job(kind));
        Seen seen = await NextAsync();
        Tapper.Finish(root);
        List<FinishedSpan> spans = await AllSpansAsync();
        FinishedSpan span = spans.Named("Worker Job");
        Assert.Equal(new Seen(kind, $"{root.TraceId}", $"{span.SpanId}", $"{root.TraceId}", "acme"), seen);
        Assert.Equal((root.SpanId, SpanKind.Consumer, SpanEnding.Finished), (span.ParentId, span.Kind, span.Ending));
        Assert.Contains("/worker", (string)span.Value("actor.path"));
        Assert.InRange((double)span.Value("actor.mailbox_ms"), 0, 60_000);
        Assert.All(spans.Where(inner => inner.Name == "inner"), inner => Assert.Equal((span.SpanId, SpanEnding.Finished), (inner.ParentId, inner.Ending)));
    }

    [Fact]
    public async Task Interleaved_senders_each_keep_their_own_trace_and_an_untraced_one_has_none()
    {
        TapperId[] senders = [Rig.Tracer.Start("a"), Rig.Tracer.Start("b", sample: false), TapperId.Ignore];
        await Task.WhenAll(senders.Select(id => Task.Run(() => Enumerable.Range(0, 50).ToList().ForEach(_ => Send(id, new Job(id.IsIgnored ? "" : $"{id.TraceId}"))))));
        for (int i = 0; i < 150; i++)
        {
            Seen seen = await NextAsync();
            Assert.Equal((seen.Kind, seen.Kind), (seen.TraceId ?? "", seen.ActivityTraceId ?? ""));
        }
    }

    [Theory]
    [InlineData("throw")]
    [InlineData("async throw")]
    public async Task An_exception_is_recorded_and_supervision_is_unchanged(string kind)
    {
        TapperId root = Rig.Tracer.Start("root");
        Send(root, new Job(kind));
        Assert.Equal("restart on boom in Job", (await NextAsync()).Kind);
        Send(root, new Heartbeat());
        Assert.Equal(new Seen("heartbeat", null, null, null, null), await NextAsync());
        Tapper.Finish(root);
        Assert.Equal("boom", (await AllSpansAsync()).Single(span => span.Kind == SpanKind.Consumer).Value("error"));
    }

    [Fact]
    public async Task Stashed_messages_keep_their_own_traces_across_Become()
    {
        (TapperId a, TapperId b, Job same) = (Rig.Tracer.Start("a"), Rig.Tracer.Start("b"), new Job("same"));
        foreach ((TapperId id, Job job) in new[] { (a, new Job("close")), (a, same), (b, same), (a, new Job("discard")), (TapperId.Ignore, same), (b, same), (a, new Job("open")) })
            Send(id, job);
        Assert.Equal([$"{b.TraceId}", null, $"{b.TraceId}", $"{a.TraceId}"], new[] { await NextAsync(), await NextAsync(), await NextAsync(), await NextAsync() }.OrderBy(seen => seen.Kind).Select(seen => seen.TraceId));
    }

    [Fact]
    public async Task PipeTo_stays_in_the_trace_and_a_timer_does_not()
    {
        TapperId root = Rig.Tracer.Start("root");
        Send(root, new Job("timer"));
        Assert.Equal(new Seen("tick", null, null, null, null), await NextAsync());
        Send(root, new Job("pipe"));
        Assert.Equal($"{root.TraceId}", (await NextAsync()).TraceId);
    }

    private protected virtual Task<IActorRef> StartTargetAsync() => Task.FromResult(Sys.ActorOf(WorkerProps, "worker"));

    private protected abstract void Send(object message);

    private protected void Send(TapperId id, object message)
    {
        using (Tapper.Ctx.Use(id))
            Send(message);
    }

    private protected ActorSystem NewSystem()
    {
        _systems.Add(ActorSystem.Create("test", ConfigurationFactory.ParseString($"akka {{ loglevel = OFF, stdout-loglevel = OFF }}\n{Settings}").WithFallback(ActorTracing.Config)));
        return _systems[^1];
    }

    private protected async Task<Seen> NextAsync() => (Seen)await _replies.Reader.ReadAsync().AsTask().WaitAsync(Wait.Patience);

    private protected async Task<List<FinishedSpan>> AllSpansAsync()
    {
        await Wait.Until(() => Rig.Stats.Held == 0);
        return await Rig.SpansAsync();
    }

    private sealed class Collector(ChannelWriter<object> replies) : UntypedActor
    {
        protected override void OnReceive(object message) => replies.TryWrite(message);
    }
}
