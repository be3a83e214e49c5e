using System.Net;
using System.Security.Claims;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;

namespace Tapping;

public class ViewerTests
{
    [Theory]
    [InlineData("Development", "none", HttpStatusCode.OK)]
    [InlineData("Production", "none", HttpStatusCode.NotFound)]
    [InlineData("Production", "anonymous", HttpStatusCode.NotFound)]
    [InlineData("Production", "admin", HttpStatusCode.OK)]
    [InlineData("Production", "guest", HttpStatusCode.Forbidden)]
    public async Task It_answers_in_development_or_under_a_policy(string environment, string access, HttpStatusCode expected)
    {
        await using var web = new WebRig(
            app =>
            {
                app.Use((context, next) =>
                {
                    context.User = new ClaimsPrincipal(new ClaimsIdentity([new Claim(ClaimTypes.Role, access)], "test"));
                    return next(context);
                }).UseAuthorization();
                IEndpointConventionBuilder viewer = app.MapTapper();
                _ = access == "none" ? viewer : access == "anonymous" ? viewer.RequireAuthorization().AllowAnonymous() : viewer.RequireAuthorization(
                    policy => policy.RequireRole("admin"));
            },
            build: builder => builder.Services.AddAuthorization().AddAuthentication().AddBearerToken(),
            environment: environment);
        foreach (string path in new[] { "/", "/assets/main.js", "/api/traces", "/api/live", "/api/health" })
            Assert.Equal(expected, (await web.SendAsync("/tapper" + path)).StatusCode);
        Assert.Equal((expected != HttpStatusCode.NotFound, 0), (web.Tracer.Logs.Listener is not null, web.Tracer.Stats.Started));
    }

    [Theory]
    [InlineData("other.example", HttpStatusCode.Forbidden)]
    [InlineData("localhost.other.example", HttpStatusCode.Forbidden)]
    [InlineData("localhost:5000", HttpStatusCode.OK)]
    [InlineData("shop.dev.localhost", HttpStatusCode.OK)]
    [InlineData("[::1]:5000", HttpStatusCode.OK)]
    [InlineData("api.internal", HttpStatusCode.OK)]
    public async Task Without_a_policy_it_answers_only_under_a_local_or_an_allowed_name(string host, HttpStatusCode expected)
    {
        await using var web =
            new WebRig(app => app.MapTapper(), "viewer.allowed-hosts = [\"*.internal\"]", environment: "Development", args: ["--AllowedHosts=*"]);
        using var request = new HttpRequestMessage(HttpMethod.Get, "/tapper/api/traces") { Headers = { Host = host } };
        Assert.Equal(expected, (await web.Client.SendAsync(request)).StatusCode);
    }

    [Fact]
    public async Task It_is_read_only_under_a_strict_policy_and_untraced_under_a_path_base()
    {
        await using WebRig web = NewWeb("");
        HttpResponseMessage page = await web.SendAsync("/base/tapper");
        Assert.StartsWith("default-src 'none'; script-src 'self';", page.Headers.GetValues("Content-Security-Policy").Single());
        Assert.Equal(
            ("/base/tapper/", HttpStatusCode.MethodNotAllowed),
            (page.RequestMessage.RequestUri.AbsolutePath, (await web.SendAsync("/base/tapper/api/traces", method: HttpMethod.Post)).StatusCode));
        await web.SendAsync("/base/tappers");
        Assert.Equal("/base/tappers", (await web.StopAsync()).Single().Value("http.path"));
    }

    [Fact]
    public async Task Looking_at_live_traces_shows_them_redacted_and_changes_nothing()
    {
        await using WebRig web = NewWeb("redaction { redact = [user], filter = [password] }");
        TapperId old = web.Tracer.Start("old", annotations: [Annotate.Tag("user", "CANARY")]);
        Tapper.FinishSpan(Tapper.StartSpan(old, "done"));
        Tapper.StartSpan(old, "open");
        web.Time.Advance(TimeSpan.FromSeconds(10));
        web.Tracer.Start("young");
        web.Tracer.Start("filtered", annotations: [Annotate.Tag("password", "CANARY")]);

        JsonArray live = (await GetAsync(web, "live"))["traces"].AsArray();
        Assert.Equal(
            [("old", 20_000, "old open"), ("young", 30_000, "young")],
            live.Select(trace => ((string)trace["name"], (double)trace["timeLeft"], string.Join(' ', trace["open"].AsArray().Select(span => span["name"])))));
        Assert.Equal("""[["user","REDACTED"]]""", (await GetAsync(web, $"traces/{old.TraceId}"))["spans"][0]["tags"].ToJsonString());
        web.Time.Advance(TimeSpan.FromSeconds(20));
        FinishedTrace reported = await web.Reporter.NextAsync();
        Assert.Equal((3, SpanEnding.Timeout, Rig.Ttl), (reported.Spans.Count, reported.Root.Ending, reported.Root.Duration));
    }

    [Fact]
    public async Task Health_has_the_counts_and_the_settings_in_force_without_secrets()
    {
        using var zipkin = new Receiver<string>(_ => []);
        zipkin.Fail(400);
        await using WebRig web = NewWeb($"reporters.zipkin {{ url = \"http://ann:CANARY@{zipkin.Url.Authority}/?key=CANARY\", headers.key = CANARY }}");
        Tapper.Finish(web.Tracer.Start("work"));
        await web.Tracer.FlushAsync();
        web.Tracer.UpdateSampling(new SamplingOptions { Rules = [new SamplingRule { Name = "job", Rate = 0.5 }] });

        JsonNode tracer = (await GetAsync(web, "health"))["tracers"][0];
        Dictionary<string, string> settings = tracer["settings"].AsArray().ToDictionary(pair => (string)pair[0], pair => (string)pair[1]);
        Assert.Equal(
            ("0.5", "30s", "••••••", "[w3c, b3]"),
            (settings["sampling.rules[0].rate"], settings["ttl"], settings["reporters.zipkin.headers.key"], settings["propagation"]));
        Assert.Equal((1, true), ((int)tracer["reporters"][0]["dropped"], ((string)tracer["reporters"][0]["lastError"]).Contains("400")));
        Assert.DoesNotContain("CANARY", tracer.ToJsonString());
    }

    [Fact]
    public async Task A_full_store_keeps_slow_and_failed_traces_longer()
    {
        using var rig = new Rig();
        rig.Finish(1, "failed", Annotate.Error());
        TapperId slow = rig.Tracer.Start("slow"), huge = rig.Tracer.Start("huge");
        for (int i = 0; i < 5000; i++)
            Tapper.FinishSpan(Tapper.StartSpan(huge, "child"));
        rig.Pass(1001);
        Tapper.Finish(slow);
        Tapper.Finish(huge);
        await rig.Tracer.FlushAsync();
        rig.Finish(2000);
        await rig.Tracer.FlushAsync();

        var store = new TraceStore(new ViewerOptions { MaxBytes = 200_000 });
        rig.Reporter.Traces.ToList().ForEach(store.Add);
        Assert.Equal(["failed", "huge", "slow", "work"], store.All().Select(trace => trace.Head.Name).Distinct().Order());
        Assert.Equal((5001, true), (store.Find(huge.TraceId).Spans.Count() + store.Find(huge.TraceId).Omitted, store.All().Length < 300));
    }

    [Fact]
    public async Task Log_lines_of_traces_that_never_come_push_no_trace_out()
    {
        using var rig = new Rig();
        rig.Finish(1);
        var store = new TraceStore(new ViewerOptions { MaxBytes = 200_000 });
        store.Add(await rig.Reporter.NextAsync());
        for (ulong i = 1; i < 2000; i++)
            store.Add(new TraceId(0, i), new LogLine(new SpanId(1), 0, "info", "passed over", ""));
        Assert.Equal(("work", true), (store.All().Single().Head.Name, store.Bytes <= 200_000));
    }

    [Fact]
    public async Task An_actor_whose_span_ends_just_after_its_reply_is_on_the_critical_path()
    {
        using var rig = new Rig();
        TapperId root = rig.Tracer.Start("root");
        Tapper.FinishSpan(Tapper.StartSpan(root, "asked", kind: SpanKind.Consumer), timestamp: Rig.Epoch.AddMilliseconds(100.2));
        Tapper.Finish(root, timestamp: Rig.Epoch.AddMilliseconds(100));
        Assert.Equal([0, 100], TraceLayout.Of(await rig.SpansAsync()).Select(row => row.Critical.Sum(stretch => stretch.To - stretch.From) / 10_000));
    }

    [Fact]
    public async Task The_critical_path_follows_what_was_waited_for()
    {
        using var rig = new Rig();
        TapperId root = rig.Tracer.Start("root");
        foreach ((string name, int from, int to) in new[] { ("first", 10, 30), ("beside", 35, 60), ("longer", 40, 80), ("outlasts", 90, 200) })
            Tapper.FinishSpan(Tapper.StartSpan(root, name, timestamp: Rig.Epoch.AddMilliseconds(from)), timestamp: Rig.Epoch.AddMilliseconds(to));
        Tapper.Finish(root, timestamp: Rig.Epoch.AddMilliseconds(100));
        Assert.Equal(
            [("root", 25, 40), ("first", 20, 20), ("beside", 25, 0), ("longer", 40, 40), ("outlasts", 110, 0)],
            TraceLayout.Of(await rig.SpansAsync()).Select(row => (row.Span.Name, row.SelfTime / 10_000, row.Critical.Sum(stretch => stretch.To - stretch.From) / 10_000)));
    }

    private static WebRig NewWeb(string settings) => new(
        app =>
        {
            app.UsePathBase("/base").UseRouting();
            app.MapTapper();
        },
        settings,
        environment: "Development");

    private static async Task<JsonNode> GetAsync(WebRig web, string path) => JsonNode.Parse(await web.Client.GetStringAsync($"/tapper/api/{path}"));
}
