namespace Tapping;

/// <summary>A trace that runs long must be kept before the other instances' hold is up.</summary>
public sealed class LongTraceTests : SharingRig
{
    [Fact]
    public async Task A_failure_in_an_async_trace_is_published_long_before_its_ttl()
    {
        Rig sibling = await NewAsync(), failing = await NewAsync();
        TapperId root = failing.Tracer.Start("root");
        TapperId later = Tapper.StartSpan(root, "later");
        Finished(sibling.Tracer.Join(root.Context, "sibling"));
        Tapper.Finish(root, async: true);
        await PassAsync(failing, seconds: 1);
        Tapper.FinishSpan(later, annotations: [Annotate.Error()]);

        await PassAsync(failing, seconds: 5);

        await Wait.Until(() => sibling.Stats.Sharing.IdsObeyed == 1);
        Assert.Equal(["sibling"], await NamesAsync(sibling));
        await PassAsync(failing, seconds: 30);
        Assert.Equal(["later", "root"], await NamesAsync(failing));
    }

    [Fact]
    public async Task A_span_that_is_slow_already_is_published_while_it_runs()
    {
        Rig rig = await NewAsync("sampling.keep.slower-than = 8s");
        TapperId root = rig.Tracer.Start("stuck");

        await PassAsync(rig, seconds: 5);
        Assert.False(root.Sampled);
        await PassAsync(rig, seconds: 5);

        await Wait.Until(() => rig.Stats.Sharing.IdsSent == 1);
        Assert.Equal((true, 1), (root.Sampled, rig.Stats.LiveTraces));
    }

    [Fact]
    public async Task Waiting_out_a_ttl_or_starting_in_the_past_is_not_slow()
    {
        Rig rig = await NewAsync("sampling.keep.slower-than = 15s");
        TapperId quiet = rig.Tracer.Start("quiet", annotations: [Annotate.Async()]);
        TapperId imported = rig.Tracer.Start("imported", timestamp: Rig.Epoch.AddHours(-1));

        await PassAsync(rig, seconds: 10);
        Tapper.Finish(imported, timestamp: Rig.Epoch.AddHours(-1).AddSeconds(1));
        await PassAsync(rig, seconds: 15);

        Assert.Equal((false, false), (quiet.Sampled, imported.Sampled));
    }

    [Fact]
    public async Task A_failed_trace_that_is_filtered_or_dropped_by_hand_is_not_published()
    {
        Rig rig = await NewAsync("redaction.filter = [password]");
        rig.Tracer.Start("filtered", annotations: [Annotate.Tag("password", "x"), Annotate.Error()]);
        Tapper.SetPriority(rig.Tracer.Start("dropped", annotations: [Annotate.Error()]), SamplingPriority.UserDrop);

        await PassAsync(rig, seconds: 10);
        await rig.Tracer.DisposeAsync();

        Assert.Empty(Channel.Published);
        Assert.Empty(rig.Reporter.Traces);
    }

    private static async Task PassAsync(Rig rig, int seconds)
    {
        await rig.Tracer.FlushAsync();
        rig.Pass(seconds * 1000);
        await rig.Tracer.FlushAsync();
    }
}
