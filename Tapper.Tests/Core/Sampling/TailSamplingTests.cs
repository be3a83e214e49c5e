namespace Tapping;

public class TailSamplingTests
{
    [Theory]
    [InlineData("errors = on", "failed")]
    [InlineData("slower-than = 500ms", "abandoned slow")]
    [InlineData("timeouts = on", "abandoned")]
    public async Task A_trace_that_matters_is_kept_whole_and_the_rest_are_counted(string keep, string expected)
    {
        using var rig = new Rig($"sampling {{ rate = 0, keep {{ {keep} }} }}");
        foreach (string name in new[] { "fine", "failed", "slow", "abandoned" })
        {
            TapperId root = rig.Tracer.Start(name);
            Tapper.FinishSpan(Tapper.StartSpan(root, "child"), [name == "failed" ? Annotate.Error() : default]);
            rig.Pass(name == "slow" ? 501 : 500);
            Assert.False(root.Context.Sampled);
            if (name != "abandoned")
                Tapper.Finish(root);
        }
        rig.Time.Advance(Rig.Ttl);
        Assert.True(await rig.Tracer.FlushAsync());
        Assert.Equal(expected, string.Join(' ', rig.Reporter.Traces.Select(trace => trace.Root.Name).Order()));
        int kept = 2 * rig.Reporter.Traces.Count;
        Assert.Equal(((8, kept, 0, 8 - kept), DropReason.NotSampled), (rig.Stats.Counts(), rig.Stats.DroppedByReason.Keys.Single()));
    }

    [Fact]
    public async Task A_predicate_sees_the_whole_trace_however_large_and_its_late_spans_follow()
    {
        using var rig =
            new Rig("sampling.rate = 0, limits.chunk-spans = 2", options => options.Sampling.Keep.Predicate = trace => trace.Root?.Tag("vip") is not null);
        TapperId root = rig.Tracer.Join(new TraceContext { Sampled = false }, "root");
        for (int i = 0; i < 10; i++)
            Tapper.FinishSpan(Tapper.StartSpan(root, "child"));
        await rig.Tracer.FlushAsync();
        Tapper.Finish(root, annotations: [Annotate.Tag("vip", true)]);
        TapperId late = Tapper.StartSpan(root, "late");
        await rig.Tracer.FlushAsync();
        Tapper.FinishSpan(late);
        Assert.Equal(12, (await rig.SpansAsync()).Count);
    }

    [Fact]
    public async Task The_applications_own_no_stands()
    {
        using var rig = new Rig("sampling.keep.errors = on");
        Tapper.Finish(rig.Tracer.Start("declined", sample: false), annotations: [Annotate.Error()]);
        Tapper.Finish(rig.Tracer.Join(new TraceId(0, 1), new SpanId(1), sample: false), annotations: [Annotate.Error()]);
        TapperId dropped = rig.Tracer.Start("dropped");
        Tapper.SetPriority(dropped, SamplingPriority.UserDrop);
        Tapper.Finish(dropped, annotations: [Annotate.Error()]);
        Assert.Empty(await rig.SpansAsync());
        Assert.Equal((1, 0, 0, 1), rig.Stats.Counts());
    }

    [Theory]
    [InlineData("on", 1)]
    [InlineData("off", 0)]
    public async Task Keeping_by_hand_needs_the_trace_to_be_recorded(string byHand, int reported)
    {
        using var rig = new Rig($"sampling {{ rate = 0, keep.by-hand = {byHand} }}");
        TapperId id = rig.Tracer.Start("work");
        Tapper.SetPriority(id, SamplingPriority.UserKeep);
        Tapper.Finish(id);
        Assert.Equal((reported, reported, SamplingPriority.UserKeep), ((await rig.SpansAsync()).Count, rig.Stats.Started, id.Context.Priority));
        if (reported == 0)
            await rig.Log.LineWith("keep.by-hand");
    }

    [Fact]
    public async Task A_predicate_that_throws_keeps_the_trace()
    {
        using var rig = new Rig("sampling.rate = 0", options => options.Sampling.Keep.Predicate = _ => throw new InvalidOperationException());
        rig.Finish(1);
        Assert.Single(await rig.SpansAsync());
        await rig.Log.LineWith("predicate");
    }
}
