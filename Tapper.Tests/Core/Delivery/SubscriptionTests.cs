namespace Tapping;

public class SubscriptionTests
{
    [Fact]
    public async Task A_reader_that_falls_behind_misses_the_oldest_and_holds_up_no_reporter()
    {
        using var rig = new Rig("sampling.keep.errors = on, sampling.rules = [{ name = skipped, rate = 0 }]");
        using TraceSubscription live = rig.Tracer.Subscribe(capacity: 2);
        foreach (string name in new[] { "a", "b", "c", "d", "skipped" })
        {
            rig.Finish(1, name);
            await rig.Tracer.FlushAsync();
        }
        await rig.Tracer.DisposeAsync();
        Assert.Equal(["c", "d"], await live.Select(trace => trace.Root.Name).ToListAsync());
        Assert.Equal((2, 4), (live.Missed, rig.Reporter.Traces.Count));
    }

    [Fact]
    public async Task Disposing_ends_the_reading()
    {
        using var rig = new Rig();
        TraceSubscription live = rig.Tracer.Subscribe();
        ValueTask<int> count = live.CountAsync();
        live.Dispose();
        rig.Finish(1);
        await rig.Tracer.FlushAsync();
        Assert.Equal(0, await count);
    }
}
