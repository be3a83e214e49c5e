namespace Tapping;

public sealed class RunTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task Run_follows_a_task_that_it_is_given_to_its_end()
    {
        var gate = new TaskCompletionSource();
        async ValueTask<int> FailAsync()
        {
            await gate.Task;
            throw new IOException("boom");
        }

        TapperId root = _rig.Tracer.Start("root");
        using TraceScope scope = Tapper.Ctx.Use(root);
        Task[] runs =
        [
            Tapper.Ctx.Run("task", async () => { await FailAsync(); }),
            Tapper.Ctx.Run("result", async () => await FailAsync()),
            Tapper.Ctx.Run("value", FailAsync).AsTask(),
        ];
        Assert.Equal(root, Tapper.Ctx.Current);
        _rig.Pass(300);
        gate.SetResult();
        foreach (Task run in runs)
            await Assert.ThrowsAsync<IOException>(() => run);
        Tapper.Finish(root);
        Assert.Equal(
            Enumerable.Repeat((300.0, "boom"), 3),
            (await _rig.SpansAsync()).Skip(1).Select(span => (span.Duration.TotalMilliseconds, (string)span.Value("error"))));
    }

    [Fact]
    public async Task Run_takes_a_spans_options_and_can_start_a_trace()
    {
        await using var web = new WebRig();
        DefaultTracer.HostOfFlow = web.Tracer;
        await Tapper.Ctx.RunAsync(
            "job",
            () => Tapper.Ctx.RunAsync("call", () => Task.CompletedTask, kind: SpanKind.Client, remote: new("db"), startsTrace: true),
            local: "cron",
            startsTrace: true);
        Tapper.Ctx.Run("step", () => { }, annotations: [Annotate.Tag("rows", 3)], startsTrace: true);
        Tapper.Ctx.Run("untraced", () => { }, kind: SpanKind.Client);

        List<FinishedSpan> spans = await Spans.SettledAsync(web);
        Assert.Equal(["> job", "> step", "job > call"], spans.Edges());
        Assert.Equal(("cron", "db", 3L), (spans.Named("job").Value("lc"), spans.Named("call").Remote.Service, spans.Named("step").Value("rows")));
    }

    [Fact]
    public void An_id_is_recording_while_its_tags_may_be_reported()
    {
        using var tail = new Rig("sampling { rate = 0, keep.errors = on }");
        TapperId open = _rig.Tracer.Start("open"), over = _rig.Tracer.Start("over"), undecided = tail.Tracer.Start("undecided");
        Tapper.Finish(over);
        TapperId[] ids = [open, undecided, over, _rig.Tracer.Start("unsampled", sample: false), TapperId.Ignore];
        Assert.Equal([true, true, false, false, false], ids.Select(id => id.IsRecording));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(9)]
    public async Task Finishing_a_child_twice_does_not_cut_its_sibling_off(int children)
    {
        TapperId root = _rig.Tracer.Start("request");
        TapperId[] others = [.. Enumerable.Range(0, children).Select(_ => Tapper.StartSpan(root, "child"))];
        TapperId sibling = Tapper.StartSpan(root, "sibling");
        foreach (TapperId child in others.Concat(others))
            Tapper.FinishSpan(child);
        Tapper.Integration.FinishAfterChildren(root);
        Tapper.FinishSpan(others[0]);
        Tapper.FinishSpan(sibling, [Annotate.ErrorMessage("late")]);
        FinishedSpan reported = (await _rig.SpansAsync()).Named("sibling");
        Assert.Equal((SpanEnding.Finished, "late"), (reported.Ending, reported.Value("error")));
    }
}
