using System.Globalization;
using Microsoft.AspNetCore.Builder;

namespace Tapping;

/// <summary>Bounds on memory, held against the real heap of a process that does nothing else.</summary>
public sealed class HeapTests
{
    private const long Bound = 4_000_000;

    // The engine's spare actors, spans and inboxes, which are bounded by count.
    private const long Pools = 1_500_000;

    [Theory]
    [InlineData("reporter", "baggage")]
    [InlineData("reporter", "bare")]
    [InlineData("reporter", "events")]
    [InlineData("zipkin", "bare")]
    [InlineData("zipkin", "large")]
    [InlineData("otlp", "baggage")]
    [InlineData("datadog", "baggage")]
    [InlineData("viewer", "baggage")]
    [InlineData("viewer", "bare")]
    [InlineData("viewer", "events")]
    public async Task A_full_queue_or_store_holds_about_twice_its_setting_at_most(string holder, string shape) =>
        Assert.InRange(await GrowthAsync(Fill, ("HOLDER", holder), ("SHAPE", shape)), Bound / 8, (2 * Bound) + Pools);

    [Fact]
    public async Task Requests_with_large_headers_hold_no_more_than_the_queue_allows() =>
        Assert.InRange(await GrowthAsync(Serve), Bound / 8, (2 * Bound) + Pools);

    [Fact]
    public async Task Flushing_each_trace_while_it_is_open_leaves_the_heap_flat() => Assert.InRange(await GrowthAsync(FlushEach), -Pools, 300_000);

    private static async Task<long> GrowthAsync(Delegate program, params (string, string)[] environment)
    {
        (int exitCode, string output, string errors) = await ChildProcess.RunAsync(program, environment);
        Assert.True(exitCode == 0, errors);
        return long.Parse(output, CultureInfo.InvariantCulture);
    }

    private static async Task PrintGrowthAsync(Func<Task> warmUp, Func<Task> load)
    {
        await warmUp();
        long before = GC.GetTotalMemory(forceFullCollection: true);
        await load();
        Console.Write(GC.GetTotalMemory(forceFullCollection: true) - before);
    }

    private static bool IsSettled(TracerStats stats) => stats.LiveTraces == 0 && stats.Held == stats.Reporters[0].Queued;

    private static void Use(ReporterOptions failing, TracerOptions options)
    {
        options.Reporters.Add(failing);
        options.ShutdownTimeout = TimeSpan.FromMilliseconds(1);
    }

    private static async Task Fill()
    {
        string holder = Environment.GetEnvironmentVariable("HOLDER"), shape = Environment.GetEnvironmentVariable("SHAPE");
        var store = new TraceStore(new ViewerOptions { MaxBytes = Bound });
        await using var refusing = new Receiver<byte>(_ => []);
        refusing.Fail(503);
        ReporterOptions reporter = holder switch
        {
            "zipkin" => new ZipkinOptions { Url = refusing.Url },
            "otlp" => new OtlpOptions { Url = refusing.Url },
            "datadog" => new DatadogOptions { Url = refusing.Url },
            "viewer" => new CustomReporterOptions(Reporter.From(store.Add)),
            _ => new CustomReporterOptions(Reporter.From((_, _) => throw new RetryLaterException("down"))),
        };
        (reporter.QueueBytes, reporter.BatchBytes) = (Bound, 250_000);
        using var rig = new Rig(options => Use(reporter, options));
        Task SendAsync(int traces)
        {
            for (int i = 1; i <= traces; i++)
            {
                Finish(rig.Tracer, shape);
                if (i % 100 == 0)
                    SpinWait.SpinUntil(() => IsSettled(rig.Stats));
            }

            return Task.CompletedTask;
        }

        int many = shape switch { "large" => 300, "baggage" => 4000, "events" => 10_000, _ => 30_000 };
        await PrintGrowthAsync(() => SendAsync(shape == "bare" ? 100 : 1), () => SendAsync(many));
        GC.KeepAlive(store);
    }

    private static void Finish(Tracer tracer, string shape)
    {
        TraceContext caller = shape != "baggage" ? default : HeaderFormat.W3C.Extract(new Dictionary<string, string>
        {
            ["traceparent"] = $"00-{Guid.NewGuid():N}-00f067aa0ba902b7-01",
            ["tracestate"] = $"a={new string('s', 250)},b={new string('s', 250)}",
            ["baggage"] = $"k={new string('b', 8000)}",
        });
        TapperId id = tracer.Join(caller, "work", remote: new ServiceEndpoint(null, System.Net.IPAddress.Parse("::1"), 80));
        if (shape == "large")
            Tapper.UpdateSpan(id, Annotate.Tag("text", new string('t', 60_000)));
        if (shape == "events")
            Tapper.UpdateSpan(id, Annotate.Event("e", attributes: [Annotate.Tag("n", 1)]), Annotate.Link(id.Context), Annotate.Error());
        Tapper.Finish(id);
    }

    private static async Task Serve()
    {
        bool isDown = false;
        var reporter =
            new CustomReporterOptions(Reporter.From((_, _) => isDown ? throw new RetryLaterException("down") : Task.CompletedTask)) { QueueBytes = Bound };
        await using var web =
            new WebRig(app => app.MapGet("/", () => ""), hasTapper: false, build: builder => builder.AddTapper(options => Use(reporter, options)));
        async Task SendAsync(int requests)
        {
            for (int i = 0; i < requests; i++)
                (await web.SendAsync("/", $"baggage: k={new string('b', 8000)}")).Dispose();
            await Wait.Until(() => IsSettled(web.Tracer.Stats));
            isDown = true;
        }

        await PrintGrowthAsync(() => SendAsync(100), () => SendAsync(3000));
    }

    private static async Task FlushEach()
    {
        using var rig = new Rig(options => options.Reporters.Add(new NullReporter()));
        async Task RunAsync(int traces)
        {
            for (int i = 0; i < traces; i++)
            {
                TapperId id = rig.Tracer.Start("work");
                await rig.Tracer.FlushAsync();
                Tapper.Finish(id);
            }
        }

        await PrintGrowthAsync(() => RunAsync(200), () => RunAsync(3000));
    }
}
