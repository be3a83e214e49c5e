using System.Net.WebSockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Polly;

namespace Tapping;

public sealed class EveryClientTests : IDisposable
{
    private readonly Receiver<string> _server = new(_ => []);
    private readonly HttpClient _plain = new();

    public void Dispose()
    {
        _plain.Dispose();
        _server.Dispose();
    }

    [Fact]
    public async Task A_plain_client_sends_every_format_and_outside_a_trace_starts_none()
    {
        await using var web = new WebRig(app => app.MapGet("/", () => _plain.GetStringAsync(_server.Url)), "propagation = [w3c, b3, datadog]");
        await web.SendAsync("/");
        await _plain.GetStringAsync(_server.Url);
        FinishedSpan call = (await web.StopAsync()).Named("GET");
        Dictionary<string, string> sent = _server.Requests.First().Headers;
        Assert.Equal(
            $"00-{call.TraceId}-{call.SpanId}-01 {call.SpanId} {call.SpanId.Value}",
            $"{sent["traceparent"]} {sent["x-b3-spanid"]} {sent["x-datadog-parent-id"]}");
        Assert.DoesNotContain("traceparent", _server.Requests.Last().Headers.Keys);
    }

    [Theory]
    [InlineData("propagation = [b3]", "x-b3-sampled x-b3-spanid x-b3-traceid", false)]
    [InlineData("propagation = [b3]", "x-b3-sampled x-b3-spanid x-b3-traceid", true)]
    [InlineData("http.propagate-to = [\"*.internal\"]", "", false)]
    [InlineData("http.propagate-to = [\"*.internal\"]", "", true)]
    public async Task No_header_goes_out_that_the_settings_leave_out(string settings, string headers, bool isFromFactory)
    {
        await using var web =
            new WebRig(app => app.MapGet("/", (HttpClient factorys) => (isFromFactory ? factorys : _plain).GetStringAsync(_server.Url)), settings);
        await web.SendAsync("/", "baggage: user=ann");
        Assert.Equal(headers, string.Join(' ', _server.Requests.Single().Headers.Keys.Except(["Host", "x-b3-parentspanid"]).Order()));
        Assert.Equal(2, (await web.StopAsync()).Count);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_redirect_has_its_own_span_and_takes_no_header_to_an_unlisted_host(bool isFromFactory)
    {
        await using var elsewhere = new Receiver<string>(_ => []);
        _server.Intercept = (context, _) =>
        {
            context.Response.Redirect($"{elsewhere.Url}");
            return Task.FromResult(true);
        };
        await using var web = new WebRig(
            app => app.MapGet("/", (HttpClient factorys) => (isFromFactory ? factorys : _plain).GetStringAsync(_server.Url)), $"http.propagate-to = [\"{_server.Url.Authority}\"]");
        await web.SendAsync("/");
        List<FinishedSpan> spans = await web.StopAsync();
        Assert.Equal([302L, 200L], spans.Where(span => span.ParentId == spans[0].SpanId).Select(span => span.Value("http.status_code")));
        Assert.Equal(["Host"], elsewhere.Requests.Single().Headers.Keys);
    }

    [Fact]
    public async Task Each_retry_of_the_standard_resilience_handler_names_its_own_span_although_someone_else_listens()
    {
        using var subscriber =
            new DiagnosticEvents("HttpHandlerDiagnosticListener", _ => Tapper.Ctx.Current.Baggage["listened"] is not null, (_, _) => { }, _ => { });
        _server.Fail(503, times: 2);
        await using var web = new WebRig(
            app => app.MapGet("/", (IHttpClientFactory clients) => clients.CreateClient("resilient").GetStringAsync(_server.Url)),
            build: builder => builder.Services.AddHttpClient("resilient").AddStandardResilienceHandler(options => options.Retry.Delay = TimeSpan.Zero));
        await web.SendAsync("/", "baggage: listened=yes");
        FinishedSpan[] attempts = [.. (await web.StopAsync()).Skip(1)];
        Assert.Equal(3, attempts.Length);
        Assert.Equal(
            attempts.Select(span => $"00-{span.TraceId}-{span.SpanId}-01 {span.SpanId}"),
            _server.Requests.Select(sent => $"{sent.Headers["traceparent"]} {sent.Headers["x-b3-spanid"]}"));
    }

    [Theory]
    [InlineData("plain", "caller", false)]
    [InlineData("plain", "caller's timer", false)]
    [InlineData("plain", "client", true)]
    [InlineData("factory", "caller", false)]
    [InlineData("factory", "client", true)]
    [InlineData("resilient", "caller", false)]
    [InlineData("resilient", "handler", true)]
    [InlineData("with a handler", "client", true)]
    public async Task A_call_that_its_caller_cancels_is_no_error_and_one_that_times_out_is(string client, string endedBy, bool isError)
    {
        TimeSpan Limit(string owner) => endedBy == owner ? TimeSpan.FromMilliseconds(200) : Wait.Patience;
        await using var web = new WebRig(build: builder =>
        {
            builder.Services.AddHttpClient("resilient").AddResilienceHandler("timeout", pipeline => pipeline.AddTimeout(Limit("handler")));
            builder.Services.AddHttpClient("with a handler").AddHttpMessageHandler(() => new PassingOn());
        });
        HttpClient http = client == "plain" ? _plain : web.NewTracedClient(client);
        http.Timeout = Limit("client");
        using var caller = new CancellationTokenSource(Limit("caller's timer"));
        _server.Intercept = async (context, _) =>
        {
            if (endedBy == "caller")
                await caller.CancelAsync();
            await Task.Delay(Timeout.Infinite, context.RequestAborted);
            return true;
        };
        TapperId root = web.Tracer.Start("root");
        using (Tapper.Ctx.Use(root))
            await Assert.ThrowsAnyAsync<Exception>(() => http.GetAsync(_server.Url, caller.Token));
        Tapper.Finish(root);
        FinishedSpan call = (await web.Reporter.NextAsync()).Find("GET");
        Assert.Equal(
            $"error: {isError}, canceled: {!isError}",
            $"error: {call.Status == SpanStatus.Error}, canceled: {call.EventValues().Contains("canceled")}");
    }

    [Theory]
    [InlineData("")]
    [InlineData("sampling.rules = [{ route = /socket, rate = 0 }]")]
    public async Task Each_call_from_a_WebSocket_has_a_trace_that_is_linked_to_the_connections(string settings)
    {
        await using var web = new WebRig(hocon: settings, map: app => app.UseWebSockets().Run(async context =>
        {
            using WebSocket socket = await context.WebSockets.AcceptWebSocketAsync();
            while ((await socket.ReceiveAsync(new byte[8], default)).MessageType == WebSocketMessageType.Text)
                await _plain.GetAsync(_server.Url);
        }));
        using var client = new ClientWebSocket();
        await client.ConnectAsync(new UriBuilder(web.Url) { Scheme = "ws", Path = "/socket" }.Uri, default);
        var calls = new List<FinishedSpan>();
        for (int i = 0; i < 100; i++)
        {
            await client.SendAsync("hi"u8.ToArray(), WebSocketMessageType.Text, true, default);
            calls.Add((await web.Reporter.NextAsync(trace => trace.Root.Kind == SpanKind.Client)).Root);
            web.Time.Advance(TimeSpan.FromSeconds(1));
        }
        Assert.All(calls.Zip(_server.Requests), call => Assert.Equal($"00-{call.First.TraceId}-{call.First.SpanId}-01", call.Second.Headers["traceparent"]));
        Assert.Equal(100, calls.DistinctBy(call => call.TraceId).Count());
        Assert.Single(calls.Select(call => call.Links.Single().Context).Distinct());
        Assert.Equal(0, web.Tracer.Stats.Dropped);
    }

    private sealed class PassingOn : DelegatingHandler;
}
