using System.Diagnostics;
using Microsoft.AspNetCore.Builder;

namespace Tapping;

public sealed class ActivityBridgeTests : IDisposable
{
    private const string Settings = "activity-sources = [\"Bridged.*\", \"Microsoft.AspNetCore\"]";

    private readonly ActivitySource _library = new("Bridged.Library"), _other = new("Other.Library");

    public void Dispose()
    {
        _library.Dispose();
        _other.Dispose();
    }

    [Fact]
    public async Task Activities_nest_with_spans_in_both_directions_and_are_recorded_once()
    {
        await using var secondHost = new WebRig(hocon: Settings);
        await using var web = new WebRig(app => app.MapGet("/", async () =>
        {
            using (Tapper.Ctx.Span("outer"))
            using (Activity call = _library.StartActivity(ActivityKind.Client, name: "call", links: [new(new(ActivityTraceId.CreateRandom(), ActivitySpanId.CreateRandom(), default))]))
            {
                await Tapper.Ctx.RunAsync("inner", () => Task.Run(() => _library.StartActivity("deepest").Dispose()));
                call.SetTag("rows", 3).SetTag("hosts", new[] { "a", "b" }).AddEvent(new("retry", tags: new() { ["n"] = 1 })).SetStatus(ActivityStatusCode.Error, "refused").DisplayName = "renamed";
                Tapper.Ctx.Update(Annotate.Tag("own id", $"{call.TraceId}/{call.SpanId} {call.Recorded} {_other.StartActivity() is null}"));
            }
            Tapper.Ctx.Run("after", () => { });
        }), Settings);
        await web.SendAsync("/");
        List<FinishedSpan> spans = await web.StopAsync();
        Assert.Equal(
            [("GET /", 0), ("outer", 1), ("renamed", 2), ("inner", 3), ("deepest", 4), ("after", 1)],
            SpanTree.InOrder(spans).Select(row => (row.Span.Name, row.Depth)));
        FinishedSpan bridged = spans.Named("renamed");
        Assert.Equal(
            (SpanKind.Client, 3L, "[a,b]", "refused", 1),
            (bridged.Kind, bridged.Value("rows"), bridged.Value("hosts"), bridged.Value("error"), bridged.Links.Count));
        Assert.Equal(
            ("retry {n=1}", $"{bridged.TraceId}/{bridged.SpanId} True True"),
            (bridged.Events.Single(e => e.Value == "retry").Describe(), bridged.Value("own id")));
        Assert.Empty(await secondHost.StopAsync());
    }

    [Fact]
    public async Task An_activity_that_stops_in_another_flow_is_no_longer_current()
    {
        await using var web = new WebRig(hocon: Settings);
        using TraceScope root = Tapper.Ctx.Use(web.Tracer.Start("root"));
        for (int i = 0; i < 3; i++)
        {
            Activity call = _library.StartActivity("call");
            if (i == 1)
                Tapper.Ctx.SetBaggage("moves", "the frame");
            await Task.Run(call.Stop);
        }
        Assert.Equal(root.Id, Tapper.Ctx.Current);
        Tapper.Finish(root.Id);
        Assert.Equal([null, root.Id.SpanId, root.Id.SpanId, root.Id.SpanId], (await web.Reporter.NextAsync()).Spans.Select(span => span.ParentId));
    }

    [Fact]
    public async Task An_activity_keeps_the_times_that_its_library_gave_it()
    {
        await using var web = new WebRig(hocon: Settings, build: builder => builder.AddTapper(options => options.TimeProvider = TimeProvider.System));
        DateTimeOffset start = DateTimeOffset.UtcNow.AddMilliseconds(-200);
        _library.StartActivity(ActivityKind.Consumer, startTime: start).SetEndTime(start.AddMilliseconds(50).UtcDateTime).Stop();
        FinishedSpan span = (await web.Reporter.NextAsync()).Root;
        Assert.Equal((start, 50), (span.Start, span.Duration.TotalMilliseconds));
    }

    [Fact]
    public async Task A_consumer_continues_its_producers_trace()
    {
        await using var web = new WebRig(hocon: Settings);
        var producer = new ActivityContext(ActivityTraceId.CreateRandom(), ActivitySpanId.CreateRandom(), ActivityTraceFlags.Recorded, isRemote: true);
        using (_library.StartActivity("process", ActivityKind.Consumer, producer))
            Tapper.Ctx.Run("handler", () => { });
        TapperId job = web.Tracer.Start("job");
        using (Tapper.Ctx.Use(job))
        using (Activity call = _library.StartActivity("call"))
            Assert.Equal($"{job.TraceId}", $"{call.TraceId}");
        FinishedTrace trace = await web.Reporter.NextAsync();
        Assert.Equal(
            ($"{producer.TraceId}/{producer.SpanId}", trace.Root.SpanId, true),
            ($"{trace.TraceId}/{trace.Root.ParentId}", trace.Find("handler").ParentId, Tapper.Ctx.Current.IsIgnored));
    }
}
