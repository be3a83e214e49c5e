using Microsoft.Extensions.Logging;

namespace Tapping;

public class MetricTests
{
    private const string Bare = "console { format = logfmt, print-timestamps = off, print-log-level = off, print-metadata = off }";

    [Theory]
    [InlineData("", null, "shop")]
    [InlineData("", "app", "app")]
    [InlineData("metric-prefix = own", "app", "own")]
    public async Task Metrics_are_l2met_lines_under_a_prefix(string settings, string appName, string prefix)
    {
        using var rig = new LogRig($"{Bare}\n{settings}", variables: name => name == "APP_NAME" ? appName : null);
        rig.Logger.Count("orders", 1);
        rig.Logger.Measure("db", 12);
        rig.Logger.LogValues(new Dictionary<string, object> { ["a b"] = "c d", ["n"] = new { x = 0.5 } });
        Assert.Equal([$"count#{prefix}.orders=1", $"measure#{prefix}.db=12", "a_b=\"c d\" n.x=0.5"], await rig.LinesAsync());
    }

    [Fact]
    public async Task Measuring_code_gives_its_result_and_adds_ms_once()
    {
        using var rig = new LogRig(Bare);
        using TraceScope scope = Tapper.Ctx.Use(rig.Tracing.Tracer.Start("work"));
        int Work()
        {
            rig.Tracing.Pass(2.5);
            return 7;
        }
        Assert.Equal((7, 7), (rig.Logger.Measure("sync", Work), await rig.Logger.Measure("async.ms", () => Task.Run(Work))));
        await Assert.ThrowsAsync<TimeoutException>(() => rig.Logger.Measure("failed", async () =>
        {
            await Task.Run(Work);
            throw new TimeoutException();
        }));
        Assert.Equal(["measure#shop.sync.ms=2.5", "measure#shop.async.ms=2.5", "measure#shop.failed.ms=2.5"], await rig.LinesAsync());
    }

    [Fact]
    public async Task A_ValueTask_is_timed_to_its_end()
    {
        using var rig = new LogRig(Bare);
        using TraceScope scope = Tapper.Ctx.Use(rig.Tracing.Tracer.Start("work"));
        var result = new TaskCompletionSource<int>();
        Task both = Task.WhenAll(rig.Logger.Measure("db", () => new ValueTask<int>(result.Task)), rig.Logger.Measure("db", () => new ValueTask(result.Task)));
        rig.Tracing.Pass(4);
        result.SetResult(7);
        await both;
        Assert.Equal(["measure#shop.db.ms=4", "measure#shop.db.ms=4"], await rig.LinesAsync());
    }

    [Fact]
    public async Task A_pair_cannot_pass_for_an_id_or_break_a_strict_writer()
    {
        using var rig = new LogRig(Bare);
        using IDisposable scope = rig.Logger.BeginScope<string>(null);
        rig.Logger.LogValues(new Dictionary<string, object> { ["trace id"] = "forged", ["a\ud800"] = "\udc00b" });
        Assert.Equal(["values.trace_id=forged a\ufffd=\ufffdb"], await rig.LinesAsync());
    }

    [Fact]
    public void A_disabled_level_reads_no_value()
    {
        using var rig = new LogRig("console.min-level = warning");
        int reads = 0;
        IEnumerable<int> counted = Enumerable.Range(0, 1).Select(_ => reads++);
        rig.Logger.LogEvent("quiet", counted);
        rig.Logger.LogValues(counted, LogLevel.Warning);
        Assert.Equal(1, reads);
    }
}
