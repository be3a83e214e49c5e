using System.Diagnostics;
using System.Threading.Channels;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Tapping;

public sealed class ActivityParentTests : IDisposable
{
    private const string Settings = "activity-sources = [Parents]";

    private readonly ActivitySource _source = new("Parents");

    public void Dispose() => _source.Dispose();

    [Theory]
    [InlineData(ActivityKind.Internal, false)]
    [InlineData(ActivityKind.Consumer, false)]
    [InlineData(ActivityKind.Internal, true)]
    public async Task A_worker_continues_the_request_that_handed_it_work(ActivityKind kind, bool restoresCurrent)
    {
        var worker = new Worker();
        await using var web = new WebRig(hocon: Settings, build: builder => builder.Services.AddHostedService(_ => worker), map: app => app.MapGet("/", () =>
        {
            Activity request = Activity.Current;
            return worker.RunAsync(() =>
            {
                Activity.Current = restoresCurrent ? request : null;
                using (_source.StartActivity("work", kind, restoresCurrent ? default : request.Context))
                    Tapper.Ctx.Run("step", () => { });
                Activity.Current = null;
            });
        }));
        await using var laterHost = new WebRig(hocon: Settings);
        await web.SendAsync("/");
        List<FinishedSpan> spans = await Spans.SettledAsync(web);
        spans.AssertWhole();
        Assert.Equal(["> GET /", "GET / > work", "work > step"], spans.Edges());
    }

    [Fact]
    public async Task An_activity_without_a_source_continues_the_parent_that_it_is_given()
    {
        var worker = new Worker();
        await using var web = new WebRig(build: builder => builder.Services.AddHostedService(_ => worker), map: app => app.MapGet("/", () =>
        {
            string request = Activity.Current.Id;
            return worker.RunAsync(() =>
            {
                using (new Activity("job").SetParentId(request).Start())
                    Tapper.Ctx.Run("step", () => { });
            });
        }));
        await web.SendAsync("/");
        Assert.Equal(["> GET /", "GET / > job", "job > step"], (await Spans.SettledAsync(web)).Edges());
    }

    [Theory]
    [InlineData("")]
    [InlineData("garbage")]
    [InlineData("|a000b421-5d183ab6.1.")]
    public async Task A_parent_id_that_cannot_be_read_starts_a_trace(string parentId)
    {
        var worker = new Worker();
        await using var web = new WebRig(hocon: Settings, build: builder => builder.Services.AddHostedService(_ => worker));
        string id = null;
        await worker.RunAsync(() =>
        {
            using Activity job = _source.StartActivity("job", ActivityKind.Consumer, parentId);
            id = job.Id;
        });
        FinishedSpan span = (await web.Reporter.NextAsync()).Root;
        Assert.Matches($"^00-{span.TraceId}-{span.SpanId}-0[13]$", id);
    }

    [Fact]
    public async Task An_explicit_parent_outranks_the_current_span()
    {
        await using var web = new WebRig(hocon: Settings, map: app => app.MapGet("/", () =>
        {
            ActivityContext request = Activity.Current.Context;
            using (_source.StartActivity("outer"))
                _source.StartActivity("sibling", ActivityKind.Internal, request).Dispose();
        }));
        await web.SendAsync("/");
        Assert.Equal(["> GET /", "GET / > outer", "GET / > sibling"], (await web.StopAsync()).Edges());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_activity_that_means_to_be_a_root_gets_a_new_trace(bool bringsTraceId)
    {
        await using var web = new WebRig(hocon: Settings, map: app => app.MapGet("/", () =>
        {
            Activity request = Activity.Current;
            Activity.Current = bringsTraceId ? request : null;
            using (Activity root = _source.StartActivity("root", ActivityKind.Internal, bringsTraceId ? new ActivityContext(ActivityTraceId.CreateRandom(), default, default) : default))
                Tapper.Ctx.Run("step", () => root.SetTag("ids", $"{root.TraceId}/{root.SpanId}"));
            Activity.Current = request;
            Tapper.Ctx.Run("after", () => { });
        }));
        await web.SendAsync("/");
        List<FinishedSpan> spans = await web.StopAsync();
        Assert.Equal(["> GET /", "> root", "GET / > after", "root > step"], spans.Edges());
        Assert.Equal(2, spans.DistinctBy(span => span.TraceId).Count());
        Assert.Equal($"{spans.Named("root").TraceId}/{spans.Named("root").SpanId}", spans.Named("root").Value("ids"));
    }

    [Fact]
    public async Task A_background_services_root_activity_starts_a_trace_in_its_own_host_however_long_it_takes()
    {
        var worker = new Worker();
        await using var web = new WebRig(hocon: Settings, build: builder => builder.Services.AddHostedService(_ => worker));
        await using var laterHost = new WebRig(hocon: Settings);
        await worker.RunAsync(() =>
        {
            using (_source.StartActivity("job"))
                web.Time.Advance(3 * Rig.Ttl);
        });
        FinishedSpan job = (await web.Reporter.NextAsync()).Root;
        Assert.Equal((SpanEnding.Finished, 3 * Rig.Ttl), (job.Ending, job.Duration));
        Assert.Equal(0, laterHost.Tracer.Stats.Started);
    }

    [Fact]
    public async Task An_activity_without_a_source_is_a_span_inside_a_trace_and_starts_none()
    {
        await using var web = new WebRig(app => app.MapGet("/", () =>
        {
            using Activity plain = new Activity("plain").Start();
            return $"{plain.SpanId}";
        }));
        new Activity("outside").Start().Stop();
        string id = await web.Client.GetStringAsync("/");
        List<FinishedSpan> spans = await web.StopAsync();
        Assert.Equal(["> GET /", "GET / > plain"], spans.Edges());
        Assert.Equal(id, $"{spans.Named("plain").SpanId}");
    }

    private sealed class Worker : BackgroundService
    {
        private readonly Channel<Task> _work = Channel.CreateUnbounded<Task>();

        /// <summary>Runs code in the service's own flow.</summary>
        public Task RunAsync(Action work)
        {
            using AsyncFlowControl noCapture = ExecutionContext.SuppressFlow();
            var task = new Task(work);
            _work.Writer.TryWrite(task);
            return task;
        }

        protected override async Task ExecuteAsync(CancellationToken stoppingToken)
        {
            await foreach (Task task in _work.Reader.ReadAllAsync(stoppingToken))
                task.RunSynchronously();
        }
    }
}
