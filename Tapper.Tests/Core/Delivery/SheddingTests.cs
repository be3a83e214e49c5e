namespace Tapping;

public sealed class SheddingTests
{
    private readonly TaskCompletionSource _receiverIsBack = new();
    private readonly List<FinishedSpan> _arrived = [];

    [Fact]
    public async Task A_large_trace_keeps_its_root_and_its_failed_spans_and_says_how_many_are_missing()
    {
        using Rig rig = NewRig();
        TapperId root = rig.Tracer.Start("import");
        for (int i = 1; i <= 20_000; i++)
            Tapper.FinishSpan(Tapper.StartSpan(root, "row"), i % 5000 == 0 ? [Annotate.Error()] : []);
        Tapper.Finish(root);
        await DrainAsync(rig);

        Assert.Equal(4, _arrived.Count(span => span.Status == SpanStatus.Error));
        Assert.InRange(_arrived.Count, 500, 5000);
        Assert.Equal(
            (20_001L - _arrived.Count, rig.Stats.DroppedByReason[DropReason.QueueFull]),
            ((long)_arrived.Named("import").Value("tapper.dropped_spans"), rig.Stats.Dropped));
    }

    [Fact]
    public async Task Children_go_before_roots_and_healthy_traces_before_failed_ones()
    {
        using Rig rig = NewRig();
        for (int i = 0; i <= 2000; i++)
        {
            TapperId root = rig.Tracer.Start(i < 2000 ? "healthy" : "failed");
            Tapper.FinishSpan(Tapper.StartSpan(root, "child"));
            Tapper.FinishSpan(Tapper.StartSpan(root, "last"), i < 2000 ? [] : [Annotate.Error()]);
            Tapper.Finish(root);
            if (i == 1999)
                await Wait.Until(() => rig.Stats.LiveTraces == 0);
        }
        await DrainAsync(rig);

        List<IGrouping<TraceId, FinishedSpan>> traces = [.. _arrived.GroupBy(span => span.TraceId)];
        Assert.Equal(["failed", "last"], traces[^1].Select(span => span.Name));
        Assert.Equal([3, 1, 2], traces.Select(trace => trace.Count()).Distinct());
        Assert.All(traces, trace => Assert.Equal(3L, trace.Count() + ((long?)trace.First().Value("tapper.dropped_spans") ?? 0)));
        Assert.InRange(traces.Count, 100, 1000);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_full_queue_gives_up_a_batch_only_once_another_has_got_through(bool isOldestToBlame)
    {
        int attempts = 0;
        IReporter reporter = Reporter.From((trace, _) =>
        {
            bool isDown = ++attempts < 40 && !isOldestToBlame;
            return isDown || (isOldestToBlame && trace.Root.Name == "oldest") ? throw new RetryLaterException("no") : Task.CompletedTask;
        });
        using var rig = new Rig(options => options.Reporters.Add(new CustomReporterOptions(reporter) { QueueBytes = 20_000 }));
        rig.Finish(1, "oldest");
        // Traces from another core could overtake it and fill the queue first.
        await rig.PassUntil(() => rig.Stats.Reporters[0].IsFailing);
        await rig.PassUntil(() =>
        {
            rig.Finish(50);
            return rig.Stats.DroppedByReason.ContainsKey(DropReason.SendFailed) || (!isOldestToBlame && rig.Stats.Delivered > 0);
        });
        Assert.Equal((isOldestToBlame ? 1 : 0, true), (rig.Stats.DroppedByReason.GetValueOrDefault(DropReason.SendFailed), rig.Stats.Delivered > 0));
    }

    private Rig NewRig() => new(options =>
    {
        IReporter reporter = Reporter.From(async (trace, _) =>
        {
            await _receiverIsBack.Task;
            _arrived.AddRange(trace.Spans);
        });
        options.Reporters.Add(new CustomReporterOptions(reporter) { QueueBytes = 400_000, BatchBytes = 50_000, Timeout = Wait.Patience });
    });

    private async Task DrainAsync(Rig rig)
    {
        await Wait.Until(() => rig.Stats is { LiveTraces: 0 } stats && stats.Held == stats.Reporters[0].Queued);
        _receiverIsBack.SetResult();
        Assert.False(await rig.Tracer.FlushAsync());
    }
}
