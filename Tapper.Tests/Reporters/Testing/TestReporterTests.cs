namespace Tapping;

public class TestReporterTests
{
    [Fact]
    public async Task Waiting_in_vain_says_what_to_check() =>
        Assert.Contains(
            "sampled and finished",
            (await Assert.ThrowsAsync<TimeoutException>(() => new TestReporter { Patience = TimeSpan.Zero }.NextAsync())).Message);

    [Fact]
    public async Task Parallel_waiters_each_get_their_own_trace()
    {
        using var rig = new Rig();
        Task<FinishedTrace>[] waiting = [.. Enumerable.Range(0, 20).Select(i => rig.Reporter.NextAsync(trace => trace.Root.Name == $"{i}"))];
        Parallel.For(0, 20, i => rig.Finish(1, $"{i}"));
        Assert.Equal(Enumerable.Range(0, 20).Select(i => $"{i}"), (await Task.WhenAll(waiting)).Select(trace => trace.Root.Name));
    }
}
