using System.Collections.Concurrent;

namespace Tapping;

public class ReporterTests
{
    [Fact]
    public async Task A_reporter_that_throws_or_hangs_harms_no_other()
    {
        var healthy = new TestReporter();
        var release = new TaskCompletionSource();
        using var rig = new Rig(options =>
        {
            options.Reporters.Add(new CustomReporterOptions(Reporter.From(_ => throw new InvalidOperationException("boom"))) { Name = "thrower" });
            options.Reporters.Add(new CustomReporterOptions(Reporter.From(_ => release.Task.Wait())) { Name = "hanger" });
            options.Reporters.Add(healthy);
        });
        rig.Finish(3);
        await Wait.Until(() => rig.Stats.Reporters[0].Dropped == 3 && rig.Stats.Reporters[2].Delivered == 3);
        Assert.Equal(
            [("thrower", (3, 0, 0, 3)), ("hanger", (3, 0, 3, 0)), ("test", (3, 3, 0, 0))],
            rig.Stats.Reporters.Select(stats => (stats.Name, stats.Counts())));
        Assert.Contains("boom", await rig.Log.LineWith("'thrower'"));
        release.SetResult();
        Assert.False(await rig.Tracer.FlushAsync());
        Assert.True(await rig.Tracer.FlushAsync());
    }

    [Fact]
    public async Task A_trace_that_makes_a_delegate_throw_costs_no_other_trace()
    {
        using var rig = new Rig(options => options.Reporters.Add(Reporter.From(trace => Assert.NotEqual("bad", trace.Root.Name))));
        Array.ForEach(["good", "good", "bad", "good"], name => rig.Finish(1, name));
        await rig.Tracer.FlushAsync();
        Assert.Equal((4, 3, 0, 1), rig.Stats.Counts());
    }

    [Fact]
    public async Task A_fault_in_one_trace_is_counted_and_its_actor_serves_the_next()
    {
        using var rig = new Rig();
        TapperId broken = rig.Tracer.Start("broken", annotations: [new Delta(new Explosion())]);
        Tapper.StartSpan(broken, "child");
        await rig.Tracer.FlushAsync();
        Tapper.Finish(broken);
        rig.Finish(1, "next");
        Assert.Equal("next", Assert.Single(await rig.SpansAsync()).Name);
        Assert.Equal((3, 1, 0, 2), rig.Stats.Counts());
    }

    [Fact]
    public async Task A_reporter_that_ignores_its_timeout_is_not_called_again_meanwhile()
    {
        var release = new TaskCompletionSource();
        int calls = 0;
        IReporter deaf = Reporter.From((_, _) => Interlocked.Increment(ref calls) > 0 ? release.Task : null);
        using var rig = new Rig(options => options.Reporters.Add(new CustomReporterOptions(deaf) { Timeout = TimeSpan.FromMilliseconds(20) }));
        rig.Finish(1);
        Assert.False(await rig.FlushThroughRetriesAsync());
        release.SetResult();
        await rig.PassUntil(() => rig.Stats.Delivered == 1);
        Assert.Equal(1, calls);
    }

    [Fact]
    public async Task Retry_later_keeps_the_batch()
    {
        int calls = 0;
        using var rig =
            new Rig(options => options.Reporters.Add(Reporter.From((_, _) => ++calls < 3 ? throw new RetryLaterException("away") : Task.CompletedTask)));
        rig.Finish(1);
        Assert.True(await rig.FlushThroughRetriesAsync());
        Assert.Equal((3, "away", false), (calls, rig.Stats.Reporters[0].LastError, rig.Stats.Reporters[0].IsFailing));
    }

    [Fact]
    public async Task When_full_wait_holds_the_caller_until_there_is_room_and_loses_nothing()
    {
        var release = new TaskCompletionSource();
        using Rig rig = StuckRig(release.Task, Wait.Patience);
        rig.Finish(1);
        await Wait.Until(() => rig.Stats.Reporters[0].Queued == 1);
        var caller = new Thread(() => rig.Finish(200));
        caller.Start();
        await Wait.Until(() => rig.Stats.Started == 2 && caller.ThreadState.HasFlag(ThreadState.WaitSleepJoin));
        release.SetResult();
        await Wait.Until(() => !caller.IsAlive);
        Assert.True(await rig.Tracer.FlushAsync());
        Assert.Equal((201, 201, 0, 0), rig.Stats.Counts());
    }

    [Fact]
    public async Task When_full_wait_gives_up_at_its_limit_and_counts_the_drop()
    {
        var release = new TaskCompletionSource();
        using Rig rig = StuckRig(release.Task, TimeSpan.FromMilliseconds(1));
        rig.Finish(1);
        await Wait.Until(() => rig.Stats.Reporters[0].Queued == 1);
        rig.Finish(2);
        await Wait.Until(() => rig.Stats.DroppedByReason.GetValueOrDefault(DropReason.QueueFull) == 2);
        release.SetResult();
    }

    [Fact]
    public async Task Each_trace_may_bring_a_new_reporter_and_a_stuck_one_holds_up_no_other()
    {
        using var rig = new Rig();
        var release = new TaskCompletionSource();
        Tapper.Finish(rig.Tracer.Start("stuck", reporter: Reporter.From((_, _) => release.Task)));
        for (int i = 0; i < 100; i++)
        {
            var own = new TestReporter { Patience = Wait.Patience };
            Tapper.Finish(rig.Tracer.Start($"{i}", reporter: own));
            Assert.Equal($"{i}", (await own.NextAsync()).Root.Name);
        }
        release.SetResult();
        Assert.True(await rig.Tracer.FlushAsync());
        Assert.Equal(("per-trace", (101, 101, 0, 0)), (rig.Stats.Reporters[1].Name, rig.Stats.Counts()));
    }

    [Fact]
    public async Task A_reporter_named_in_HOCON_gets_its_own_keys_and_is_disposed()
    {
        using var rig = new Rig("reporters.mine { type = \"Tapping.ReporterTests+Labelled, Tapper.Tests\", label-text = seen, batch-size = 1 }");
        rig.Finish(2);
        await rig.Tracer.DisposeAsync();
        Assert.Equal(["seen 1", "seen 1", "disposed"], Labelled.Calls);
    }

    [Fact]
    public async Task Warnings_repeat_at_most_once_a_minute_and_count_what_they_skipped()
    {
        using var rig = new Rig("limits.live-traces = 1");
        rig.Tracer.Start("holds the place", ttl: TimeSpan.FromHours(1));
        rig.Finish(10);
        rig.Pass(60_000);
        rig.Finish(1);
        await rig.Log.LineWith("9 more like this");
        Assert.Equal(2, rig.Log.Lines.Count);
    }

    private static Rig StuckRig(Task release, TimeSpan maxWait) => new(options =>
        options.Reporters.Add(new CustomReporterOptions(Reporter.From((_, _) => release)) { QueueBytes = 1, WhenFull = WhenFull.Wait, MaxWait = maxWait }));

    public sealed class Labelled : IReporter, IDisposable
    {
        public static ConcurrentQueue<string> Calls { get; } = new();

        public string LabelText { get; set; }

        public Task ReportAsync(IReadOnlyList<FinishedTrace> traces, CancellationToken cancellationToken)
        {
            Calls.Enqueue($"{LabelText} {traces.Count}");
            return Task.CompletedTask;
        }

        public void Dispose() => Calls.Enqueue("disposed");
    }

    private sealed class Explosion : SpanChange
    {
        public override void Apply(SpanEditor span, in TagValue value) => throw new InvalidOperationException();
    }
}
