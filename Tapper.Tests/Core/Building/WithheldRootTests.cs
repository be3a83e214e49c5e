namespace Tapping;

/// <summary>A root that finishes while an independent span, such as a message's, goes on.</summary>
public class WithheldRootTests
{
    private const string Filter = "redaction.filter = [password]";
    private const string Tail = "sampling { rate = 0, keep.errors = on }";

    [Fact]
    public async Task A_filter_that_matches_later_still_drops_the_root()
    {
        using var rig = new Rig(Filter);
        TapperId message = await FinishAheadAsync(rig, rig.Tracer.Start("root"));
        Tapper.Integration.FinishAfterChildren(Tapper.UpdateSpan(message, Annotate.Tag("password", "x")));
        Assert.Equal((0, 2), ((await rig.SpansAsync()).Count, rig.Stats.DroppedByReason[DropReason.Filtered]));
    }

    [Fact]
    public async Task A_flush_delivers_a_root_that_waits_for_a_filter()
    {
        using var rig = new Rig(Filter);
        TapperId message = await FinishAheadAsync(rig, rig.Tracer.Start("root"));
        Assert.Equal("root", (await rig.SpansAsync()).Single().Name);
        Tapper.Integration.FinishAfterChildren(message);
        Assert.Equal((2, (2, 2, 0, 0)), ((await rig.SpansAsync()).Count, rig.Stats.Counts()));
    }

    [Theory]
    [InlineData(Filter)]
    [InlineData($"{Filter}, {Tail}")]
    public async Task A_late_span_is_dropped_with_its_filtered_root(string settings)
    {
        using var rig = new Rig(settings);
        TapperId message = await FinishAheadAsync(rig, rig.Tracer.Start("root", annotations: [Annotate.Tag("password", "x")]));
        Tapper.FinishSpan(Tapper.StartSpan(message, "late"), [Annotate.Error()]);
        Assert.Empty(await rig.SpansAsync());
    }

    [Fact]
    public async Task A_late_failure_does_not_overturn_a_drop_by_hand()
    {
        using var rig = new Rig(Tail);
        TapperId root = rig.Tracer.Start("root");
        Tapper.Finish(root);
        TapperId late = Tapper.StartSpan(root, "late", annotations: [Annotate.Error()]);
        Tapper.SetPriority(root, SamplingPriority.UserDrop);
        Tapper.Integration.FinishAfterChildren(await FinishAheadAsync(rig, late));
        Assert.Equal((0, SamplingPriority.UserDrop), ((await rig.SpansAsync()).Count, root.Priority));
    }

    private static async Task<TapperId> FinishAheadAsync(Rig rig, TapperId root)
    {
        TapperId message = Tapper.Integration.StartChild(root, "message", SpanKind.Consumer, isIndependent: true);
        Tapper.FinishSpan(root);
        // A look makes the actor see the finish, and unlike a flush changes nothing.
        await rig.Tracer.InspectAsync(null, CancellationToken.None);
        return message;
    }
}
