using System.Diagnostics;
using Akka.Actor;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Trace;

namespace Tapping;

[Collection(WholeProcess.Name)]
public sealed class BesideOpenTelemetryTests
{
    [Fact]
    public async Task Its_exporters_own_requests_are_never_traced()
    {
        await using var collector = new Receiver<string>(_ => []);
        await using var web = new WebRig(
            build: builder => builder.Services.AddOpenTelemetry().WithMetrics(metrics => metrics.AddMeter("System.Runtime")).UseOtlpExporter(
                OtlpExportProtocol.HttpProtobuf,
                collector.Url),
            map: app => app.MapGet("/flush", (MeterProvider metrics) => metrics.ForceFlush()));
        Assert.True(web.App.Services.GetRequiredService<MeterProvider>().ForceFlush());
        Assert.Equal("true", await web.Client.GetStringAsync("/flush"));
        Assert.Equal(["GET /flush"], (await web.StopAsync()).Select(span => span.Name));
        Assert.Contains(collector.Requests, request => request.Path == "/v1/metrics");
    }

    [Theory]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public async Task Each_tracers_own_sampling_decision_reaches_the_next_service(bool tapperSamples, bool openTelemetrySamples)
    {
        using OpenTelemetryRig openTelemetry =
            new OpenTelemetryRig().Start(tracing => tracing.SetSampler(new ParentBasedSampler(new TraceIdRatioBasedSampler(openTelemetrySamples ? 1 : 0))));
        await using var back = new WebRig(app => app.MapGet("/back", () => ""));
        await using var front =
            new WebRig(app => app.MapGet("/front", (HttpClient http) => http.GetStringAsync($"{back.Url}back")), $"sampling.rate = {(tapperSamples ? 1 : 0)}");
        await front.SendAsync("/front");
        string[] whole = ["> GET /front", "GET /front > GET", "GET > GET /back"];
        Assert.Equal(tapperSamples ? whole : [], ((List<FinishedSpan>)[.. await front.StopAsync(), .. await back.StopAsync()]).Edges());
        Assert.Equal(openTelemetrySamples ? whole : [], OpenTelemetryRig.Edges([.. openTelemetry.Exported]));
    }

    [Fact]
    public async Task Calls_from_Tappers_own_spans_have_a_parent_in_both()
    {
        using OpenTelemetryRig openTelemetry = new OpenTelemetryRig().Start(tracing => tracing.AddSource("Theirs"));
        using var theirs = new ActivitySource("Theirs");
        await using var server = new Receiver<string>(_ => []);
        await using var web = new WebRig();
        using ActorSystem actors = ActorSystem.Create("beside", ActorTracing.Config);
        IActorRef caller = actors.ActorOf(Props.Create<Caller>());

        Tapper.Ctx.Start("job");
        using (theirs.StartActivity("only theirs"))
        using (Tapper.Ctx.Span("only ours"))
            await caller.AskTraced<bool>(server.Url, Wait.Patience);
        Tapper.Ctx.Finish();

        Assert.Equal(["> job", "Caller Uri > GET", "job > only ours", "only ours > Caller Uri"], (await Spans.SettledAsync(web)).Edges());
        Assert.Equal(
            ["> job", "Caller Uri > GET", "GET > GET", "job > only theirs", "only theirs > Caller Uri"],
            OpenTelemetryRig.Edges(await openTelemetry.TraceAsync("job", 5)));
    }

    [Fact]
    public async Task A_trace_that_a_factorys_client_starts_leaves_the_other_tracers_trace_whole()
    {
        using OpenTelemetryRig openTelemetry = new OpenTelemetryRig().Start(tracing => tracing.AddSource("Theirs"));
        using var theirs = new ActivitySource("Theirs");
        await using var back = new WebRig(app => app.MapGet("/back", () => ""));
        await using var front = new WebRig();
        using (theirs.StartActivity("only theirs"))
            await front.NewTracedClient().GetAsync($"{back.Url}back");
        Assert.Equal(["> only theirs", "GET > GET /back", "only theirs > GET"], OpenTelemetryRig.Edges(await openTelemetry.TraceAsync("only theirs", 3)));
        Assert.Equal(["> GET", "GET > GET /back"], (await Spans.SettledAsync(front, back)).Edges());
    }

    [Theory]
    [InlineData("by Tapper", "b=2")]
    [InlineData("by the activity", "b=2")]
    [InlineData("cleared", "")]
    [InlineData("overridden", "b=2,a=new")]
    [InlineData("in a scope that has ended", "a=1,b=2")]
    [InlineData("in a parallel task", "a=1,b=2")]
    public async Task A_change_of_baggage_is_what_the_next_service_gets(string change, string expected)
    {
        using OpenTelemetryRig openTelemetry = new OpenTelemetryRig().Start();
        await using var server = new Receiver<string>(_ => []);
        await using var web = new WebRig(app => app.MapGet("/", async (HttpClient http) =>
        {
            if (change == "by Tapper")
                Tapper.Ctx.SetBaggage("a", null);
            else if (change == "by the activity")
                Activity.Current.SetBaggage("a", null);
            else if (change == "cleared")
                OpenTelemetry.Baggage.ClearBaggage();
            else if (change == "overridden")
                Activity.Current.AddBaggage("a", "new");
            else if (change == "in a scope that has ended")
                Tapper.Ctx.Run("scope", () => Tapper.Ctx.SetBaggage("c", "3"));
            else
                await Task.Run(() => Tapper.Ctx.SetBaggage("c", "3"));
            await http.GetAsync(server.Url);
        }));
        await web.SendAsync("/", "baggage: a=1,b=2");
        Assert.Equal(expected, server.Requests.Single().Headers.GetValueOrDefault("baggage") ?? "");
    }

    [Fact]
    public async Task An_id_that_is_made_current_takes_its_calls_along_in_both()
    {
        using OpenTelemetryRig openTelemetry = new OpenTelemetryRig().Start();
        TapperId first = default;
        await using var back = new WebRig(app => app.MapGet("/back", () => ""));
        await using var front = new WebRig(app =>
        {
            app.MapGet("/first", () => (first = Tapper.Ctx.Current).Sampled);
            app.MapGet("/second", async (HttpClient http) =>
            {
                using (Tapper.Ctx.Use(first))
                    await http.GetAsync($"{back.Url}back");
                using (Tapper.Ctx.Use(TapperId.Ignore))
                    await http.GetAsync($"{back.Url}back");
            });
        });
        await front.SendAsync("/first");
        await front.SendAsync("/second");
        Assert.Equal(["> GET /first", "> GET /second", "GET /first > GET", "GET > GET /back"], (await Spans.SettledAsync(front, back)).Edges());
        Assert.Equal(["> GET /first", "GET /first > GET", "GET > GET /back"], OpenTelemetryRig.Edges(await openTelemetry.TraceAsync("GET /first", 3)));
        Assert.Equal(["> GET /second", "GET /second > GET", "GET > GET /back"], OpenTelemetryRig.Edges(await openTelemetry.TraceAsync("GET /second", 3)));
    }

    private sealed class Caller : TracedReceiveActor
    {
        public Caller() => ReceiveAsync<Uri>(async url =>
        {
            using var http = new HttpClient();
            Sender.Tell((await http.GetAsync(url)).IsSuccessStatusCode);
        });
    }

    [Fact]
    public async Task One_that_follows_only_Tappers_source_and_its_own_keeps_its_spans_in_an_actor_of_an_unsampled_trace()
    {
        using var source = new ActivitySource("Worker.Own");
        var theirs = new OpenTelemetryRig();
        using TracerProvider provider =
            Sdk.CreateTracerProviderBuilder().AddSource("Tapper", source.Name).AddProcessor(new SimpleActivityExportProcessor(theirs)).Build();
        using var rig = new Rig();
        using var system =
            ActorSystem.Create("test", Akka.Configuration.ConfigurationFactory.ParseString("akka.loglevel = OFF").WithFallback(ActorTracing.Config));
        IActorRef actor = Akka.Actor.Dsl.ActExtensions.ActorOf(system, dsl => dsl.Receive<string>((_, _) => source.StartActivity("inner")?.Dispose()));
        using (Tapper.Ctx.Use(rig.Tracer.Start("root", sample: false)))
            actor.Tell("work");
        Assert.Equal(["> Act String", "Act String > inner"], OpenTelemetryRig.Edges(await theirs.TraceAsync("inner", 2)));
    }
}
