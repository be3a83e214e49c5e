using System.Text;
using System.Text.Json.Nodes;
using MessagePack;
using Microsoft.Extensions.Logging;

namespace Tapping;

public sealed class HttpOutputTests : IDisposable
{
    private readonly Receiver<JsonNode> _server = new(request => request.Headers["Content-Type"] == "application/msgpack"
        ? JsonNode.Parse(MessagePackSerializer.ConvertToJson(request.Body)).AsArray()
        : Encoding.UTF8.GetString(request.Body).Split('\n')[..^1].Select(line => JsonNode.Parse(line)));

    public void Dispose() => _server.Dispose();

    [Theory]
    [InlineData("", "/frames", "Basic a2V5")]
    [InlineData("source-id = 7", "/sources/7/frames", "Bearer key")]
    [InlineData("format = json, gzip = on", "/", "Bearer key")]
    public async Task A_batch_holds_the_same_entries_as_the_console(string settings, string path, string authorization)
    {
        using LogRig rig = NewRig($"api-key = key\n{settings}");
        using (rig.Logger.WithContext(new { user = new { id = 1 } }))
            rig.Logger.LogEvent("order_placed", new { total = 9.5, exact = 2.5m, paid = true, items = new[] { "é\n" }, note = (string)null });
        rig.Logger.LogInformation("second");
        Assert.Equal((await rig.LinesAsync()).Select(line => JsonNode.Parse(line).ToJsonString()), _server.Items.Select(entry => entry.ToJsonString()));
        Assert.Equal((path, authorization), (_server.Requests.Single().Path, _server.Requests.Single().Headers["Authorization"]));
    }

    [Fact]
    public async Task A_disposed_provider_sends_what_it_has_and_gives_up_its_connection()
    {
        bool isConnected = true;
        _server.Reply = context => Task.FromResult(
            context.Features.Get<Microsoft.AspNetCore.Connections.Features.IConnectionLifetimeFeature>().ConnectionClosed.Register(() => isConnected = false));
        using LogRig rig = NewRig("");
        Log(rig, 3);
        rig.Provider.Dispose();
        await Wait.Until(() =>
        {
            rig.Tracing.Finish(1);
            return !isConnected;
        });
        Assert.Equal(3, _server.Items.Count);
    }

    [Fact]
    public async Task A_batch_leaves_when_it_is_full_or_old_and_outlasts_an_outage()
    {
        _server.Fail(503, times: 2);
        using LogRig rig = NewRig("batch-size = 2, flush-interval = 1h");
        Log(rig, 3);
        await rig.Tracing.PassUntil(() => rig.Provider.Stats[1].Delivered == 2);
        Assert.Equal((3, 2, 1, 0), rig.Provider.Stats[1].Counts());
        rig.Tracing.Time.Advance(TimeSpan.FromHours(1));
        await Wait.Until(() => rig.Provider.Stats[1].Delivered == 3);
    }

    [Theory]
    [InlineData("drop")]
    [InlineData("wait")]
    public async Task A_full_queue_drops_and_counts_or_makes_the_caller_wait(string whenFull)
    {
        var recovery = new TaskCompletionSource<bool>();
        _server.Intercept = (_, _) => recovery.Task;
        using LogRig rig = NewRig($"queue-bytes = 10kB, batch-bytes = 2kB, when-full = {whenFull}, max-wait = 60s");
        Task logging = Task.Factory.StartNew(() => Log(rig, 5000), TaskCreationOptions.LongRunning);
        await Wait.Until(() => whenFull == "drop" ? rig.Provider.Stats[1].Dropped > 0 : rig.Provider.Stats[1].QueuedBytes >= 10_000);
        recovery.SetResult(false);
        await logging;
        Assert.Equal(whenFull == "wait", await rig.Provider.FlushAsync());
        Assert.Equal((5000, _server.Items.Count, 0, 5000 - _server.Items.Count), rig.Provider.Stats[1].Counts());
    }

    [Fact]
    public async Task What_the_users_client_logs_about_sending_is_not_sent_and_stopping_the_tracer_flushes()
    {
        var handler = new LoggingHandler { InnerHandler = new SocketsHttpHandler() };
        using var client = new HttpClient(handler);
        using LogRig rig = NewRig("", options => options.Http.Client = client);
        handler.Logger = rig.Logger;
        Log(rig, 1);
        await rig.Tracing.Tracer.DisposeAsync();
        Log(rig, 1);
        Assert.Equal((3, (2, 1, 0, 1)), ((await rig.LinesAsync()).Length, rig.Provider.Stats[1].Counts()));
    }

    [DashboardFact]
    public async Task The_Aspire_dashboard_shows_the_lines_under_their_trace()
    {
        using var dashboard = new Dashboard();
        string url = await dashboard.OtlpUrlAsync();
        using var rig =
            new LogRig($"http {{ format = otlp, url = \"{url}\", timeout = 60s }}", tracing: $"reporters.otlp {{ url = \"{url}\", timeout = 60s }}");
        TapperId id = rig.Tracing.Tracer.Start("order");
        using (Tapper.Ctx.Use(id))
            rig.Logger.LogWarning("{Left} left", 3);
        rig.Logger.LogWarning("outside");
        Tapper.Finish(id);
        Assert.True(await rig.Provider.FlushAsync() && await rig.Tracing.Tracer.FlushAsync());

        JsonNode span = (await dashboard.ReadAsync("traces"))["resourceSpans"][0]["scopeSpans"][0]["spans"][0];
        JsonNode line = (await dashboard.ReadAsync($"logs?traceId={span["traceId"]}"))["resourceLogs"][0]["scopeLogs"][0]["logRecords"].AsArray().Single();
        Assert.Equal(
            ($"{id.SpanId}", "3 left", 13, "3"),
            ((string)line["spanId"], (string)line["body"]["stringValue"], (int)line["severityNumber"], RealReceiverTests.Attribute(line, "values.Left")));
    }

    private static void Log(LogRig rig, int entries) => Enumerable.Range(0, entries).ToList().ForEach(i => rig.Logger.LogInformation("{N}", i));

    private LogRig NewRig(string settings, Action<LoggingOptions> configure = null) =>
        new($"http {{ url = \"{_server.Url}\", timeout = 60s\n{settings} }}", configure);

    private sealed class LoggingHandler : DelegatingHandler
    {
        public ILogger Logger { get; set; }

        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            Logger.LogInformation("sending");
            return base.SendAsync(request, cancellationToken);
        }
    }
}
