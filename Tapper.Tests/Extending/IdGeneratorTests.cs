using System.Diagnostics;
using Microsoft.AspNetCore.Builder;

namespace Tapping;

public class IdGeneratorTests
{
    [Fact]
    public async Task A_request_its_activities_and_its_calls_have_the_generators_ids()
    {
        using var source = new ActivitySource(nameof(IdGeneratorTests));
        await using var callee =
            new WebRig(app => app.MapGet("/", (Microsoft.AspNetCore.Http.HttpRequest request) => $"{request.Headers.TraceParent}"), hasTapper: false);
        await using var web = new WebRig(
            app => app.MapGet("/", async (IHttpClientFactory clients) =>
            {
                string requests = Activity.Current.Id;
                using Activity step = source.StartActivity("step");
                return string.Join(' ', requests, step.Id, await clients.CreateClient().GetStringAsync(callee.Url));
            }),
            $"id-generator = \"Tapping.IdGeneratorTests+Counting, Tapper.Tests\", activity-sources = [{source.Name}]");

        string seen = await web.Client.GetStringAsync("/");

        FinishedTrace trace = await web.Reporter.NextAsync();
        Assert.Equal(new TraceId(7, 1), trace.TraceId);
        Assert.Equal([2UL, 3UL, 4UL], trace.Spans.Select(span => span.SpanId.Value));
        Assert.Equal(trace.Spans.Select(span => $"00-{trace.TraceId}-{span.SpanId}-01"), seen.Split(' '));
    }

    [Theory]
    [InlineData(true, "threw InvalidOperationException")]
    [InlineData(false, "gave an id of all zeros")]
    public async Task Random_ids_stand_in_for_a_generator_that_fails(bool throws, string warning)
    {
        using var rig = new Rig(options => options.IdGenerator = new Failing(throws));

        TapperId child = Tapper.StartSpan(rig.Tracer.Start("root"), "child");

        Assert.False(child.TraceId.IsEmpty || child.SpanId.IsEmpty || child.ParentId is null);
        await rig.Log.LineWith($"The id generator Failing {warning}");
    }

    [Fact]
    public async Task A_child_that_is_given_its_parents_id_gets_another()
    {
        using var rig = new Rig();
        TapperId root = rig.Tracer.Start("root");

        Tapper.FinishSpan(Tapper.Integration.StartChild(root, "child", spanId: root.SpanId));
        Tapper.FinishSpan(Tapper.StartSpan(root, "later"));
        Tapper.Finish(root);

        Assert.Equal(["root", "child", "later"], (await rig.Reporter.NextAsync()).Spans.Select(span => span.Name));
    }

    public sealed class Counting : IIdGenerator
    {
        private ulong _last;

        public TraceId NewTraceId() => new(7, Interlocked.Increment(ref _last));

        public SpanId NewSpanId() => new(Interlocked.Increment(ref _last));
    }

    private sealed class Failing(bool throws) : IIdGenerator
    {
        public TraceId NewTraceId() => throws ? throw new InvalidOperationException() : default;

        public SpanId NewSpanId() => throws ? throw new InvalidOperationException() : default;
    }
}
