namespace Tapping;

public sealed class SpanFindingTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task The_innermost_span_that_never_ended_is_named_and_is_no_slow_query()
    {
        var story = new Story(_rig);
        Tapper.StartSpan(Tapper.StartSpan(story.Root, "load"), "read", kind: SpanKind.Client, annotations: [Annotate.SqlQuery("SELECT a FROM t")]);

        Finding finding = Assert.Single(await story.Wait(900).FindingsAsync());

        Assert.Equal(FindingKinds.UnfinishedSpan, finding.Kind);
        Assert.Equal("The span read under load had not ended when the trace finished, 900 ms later.", finding.Message);
    }

    [Fact]
    public async Task A_trace_that_times_out_is_told_of_the_ttl()
    {
        _rig.Tracer.Start("job");
        _rig.Time.Advance(Rig.Ttl);

        Finding finding = Assert.Single((await _rig.Reporter.NextAsync()).Findings);

        Assert.Equal("The span job had not ended when the trace timed out, 30 s later.", finding.Message);
        Assert.Contains("tapper.ttl", finding.Advice);
    }

    [Fact]
    public async Task Work_that_goes_on_by_design_or_is_cut_short_by_a_stop_is_not_unfinished()
    {
        TapperId async = _rig.Tracer.Start("async");
        TapperId child = Tapper.StartSpan(async, "child");
        Tapper.Finish(async, async: true);
        Tapper.FinishSpan(child);
        _rig.Time.Advance(Rig.Ttl);
        Tapper.StartSpan(_rig.Tracer.Start("at the stop"), "child");

        await _rig.Tracer.DisposeAsync();

        Assert.Equal([0, 0], _rig.Reporter.Traces.Select(trace => trace.Findings.Count));
    }

    [Theory]
    [InlineData(99, null)]
    [InlineData(100, "The message Sleeper Int32 waited 100 ms for its actor.")]
    public async Task A_message_that_waited_for_its_actor_is_found(int milliseconds, string message)
    {
        using var system = Akka.Actor.ActorSystem.Create("findings", ActorTracing.Config);
        using var busy = new SemaphoreSlim(0);
        using var handled = new CountdownEvent(2);
        Akka.Actor.IActorRef actor = system.ActorOf(Akka.Actor.Props.Create(() => new Sleeper(busy, handled)));
        TapperId root = _rig.Tracer.Start("root");

        actor.Tell(0, null);
        using (Tapper.Ctx.Use(root))
            actor.Tell(1, null);
        _rig.Pass(milliseconds);
        busy.Release(2);
        Assert.True(handled.Wait(Wait.Patience));
        Tapper.Integration.FinishAfterChildren(root);

        Assert.Equal(message, (await _rig.Reporter.NextAsync()).Findings.SingleOrDefault()?.Message);
    }

    [Theory]
    [InlineData(100, 399, false, null)]
    [InlineData(100, 400, false, "Garbage collection paused the process for 300 ms of the 1 s that GET /orders/{id} took.")]
    [InlineData(-900, 200, false, null)]
    [InlineData(100, 600, true, null)]
    [InlineData(600, 990, true, "Garbage collection paused the process for 390 ms of the 1 s that GET /orders/{id} took.")]
    public async Task A_stall_counts_if_it_held_up_a_large_part_of_the_trace(int from, int to, bool waitsForCall, string message)
    {
        AddStall(StallCause.GarbageCollection, from, to);
        var story = new Story(_rig);

        story = waitsForCall ? story.Get("http://prices/", 1000) : story.Wait(1000);

        Assert.Equal(message, (await story.FindingsAsync()).SingleOrDefault()?.Message);
    }

    [Fact]
    public async Task A_starvation_that_grows_counts_once()
    {
        AddStall(StallCause.ThreadPool, 0, 300);
        AddStall(StallCause.GarbageCollection, 300, 310);
        AddStall(StallCause.ThreadPool, 0, 600);

        Finding finding = Assert.Single(await new Story(_rig).Wait(1000).FindingsAsync());

        Assert.StartsWith("The thread pool kept work waiting for 600 ms", finding.Message);
    }

    [Fact]
    public async Task The_watch_sees_a_real_collection()
    {
        using var watch = new StallWatch();
        watch.Start();

        await Wait.Until(() =>
        {
            GC.Collect();
            watch.CatchUp();
            return watch.History.During(0, long.MaxValue).Exists(stall => stall.Cause == StallCause.GarbageCollection);
        });
    }

    private void AddStall(StallCause cause, int from, int to) => _rig.Tracer.Recorder.Finder.Stalls.History.Add(
        new Stall(cause, UnixTicks.From(Rig.Epoch.AddMilliseconds(from)), UnixTicks.From(Rig.Epoch.AddMilliseconds(to))));

    private sealed class Sleeper(SemaphoreSlim busy, CountdownEvent handled) : Akka.Actor.UntypedActor
    {
        protected override void OnReceive(object message)
        {
            busy.Wait();
            handled.Signal();
        }
    }
}
