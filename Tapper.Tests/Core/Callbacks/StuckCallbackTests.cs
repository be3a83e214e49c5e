using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>The watch on users' code runs on real time, since no fake clock could move a thread that is stuck.</summary>
public sealed class StuckCallbackTests : IDisposable
{
    private readonly ManualResetEventSlim _release = new();

    public void Dispose() => _release.Set();

    [Theory]
    [InlineData("The redactor Blocking")]
    [InlineData("The predicate of tapper.sampling.keep")]
    public async Task One_that_hangs_is_named_and_costs_only_its_own_trace(string name)
    {
        await using var web = new WebRig(build: builder => builder.AddTapper(options =>
        {
            if (name.Contains("redactor"))
                options.Redaction.Redactors.Add(new Blocking(_release, value => value == "stuck"));
            else
                (options.Sampling.Rate, options.Sampling.Keep.Predicate) = (0, trace => trace.Root.Name != "stuck" || _release.Wait(Wait.Patience));
        }));
        Tapper.Finish(web.Tracer.Start("stuck"));
        Assert.False(await web.Tracer.FlushAsync().WaitAsync(Wait.Patience));
        await web.Log.LineWith($"{name} has not returned");
        HealthReport health = await web.App.Services.GetRequiredService<HealthCheckService>().CheckHealthAsync();
        Assert.Equal(HealthStatus.Degraded, health.Status);
        Assert.Contains(name, health.Entries.Values.Single().Description);

        Tapper.Finish(web.Tracer.Start("later"));
        Assert.True(await web.Tracer.FlushAsync());
        Assert.Equal(["later"], web.Reporter.Traces.Select(trace => trace.Root.Name));
        Assert.Equal(((2, 1, 0, 1), 1), (web.Tracer.Stats.Counts(), web.Tracer.Stats.DroppedByReason[DropReason.SlowCallback]));
    }

    [Fact]
    public async Task A_sampler_that_hangs_on_its_callers_thread_is_named()
    {
        using var rig = new Rig(options => options.Sampling.Sampler = new Blocking(_release, _ => true));
        new Thread(() => rig.Tracer.Start("work")) { IsBackground = true }.Start();
        await rig.Log.LineWith("The sampler Blocking has not returned");
        Assert.Contains("Blocking", rig.Stats.CallbackProblem);
    }

    [Fact]
    public async Task One_that_always_hangs_holds_up_neither_logs_nor_the_stop_and_lets_nothing_out()
    {
        await using var receiver = new Receiver<byte>(_ => []);
        string http = $"http {{ url = \"{receiver.Url}\", format = json }}";
        using var rig = new LogRig(http, tracing: $"redaction.redactors = [\"{typeof(HangsOnSpans).AssemblyQualifiedName}\"]");
        rig.Tracing.Finish(50, "stuck");
        rig.Logger.LogInformation("still here");
        Assert.True(await rig.Provider.FlushAsync().WaitAsync(Wait.Patience));
        await rig.Tracing.Tracer.BeginStop().WaitAsync(Wait.Patience);
        Assert.Equal(((50, 0, 0, 50), 1), (rig.Tracing.Stats.Counts(), receiver.Requests.Count));
    }

    [Fact]
    public async Task A_slow_one_is_named_and_leaves_nothing_held_after_the_stop()
    {
        using var rig = new Rig(options =>
        {
            options.ShutdownTimeout = TimeSpan.FromMilliseconds(200);
            options.Redaction.Redactors.Add(new Slow());
        });
        await Wait.Until(() =>
        {
            rig.Finish(5);
            return rig.Log.Lines.Any(line => line.Contains("The redactor Slow is slow"));
        });
        rig.Finish(5000);
        await rig.Tracer.BeginStop().WaitAsync(Wait.Patience);
        Assert.Equal((0, true), (rig.Stats.Held, rig.Stats.DroppedByReason[DropReason.Shutdown] > 0));
    }

    public sealed class HangsOnSpans : IRedactor
    {
        public RedactionResult Inspect(string key, string value)
        {
            if (value == "stuck")
                Thread.Sleep(Timeout.Infinite);
            return default;
        }
    }

    private sealed class Slow : IRedactor
    {
        public RedactionResult Inspect(string key, string value)
        {
            // Long enough to outweigh the hand-over between threads on a busy machine.
            Thread.Sleep(25);
            return default;
        }
    }

    private sealed class Blocking(ManualResetEventSlim release, Func<string, bool> blocksOn) : IRedactor, ISampler
    {
        public RedactionResult Inspect(string key, string value)
        {
            if (blocksOn(value))
                release.Wait();
            return default;
        }

        public bool ShouldSample(SamplingRequest request) => Inspect("", request.Name) == default;
    }
}
