using System.Diagnostics;
using System.Net;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;

namespace Tapping;

public sealed class ClientSpanTests : IDisposable
{
    private readonly Receiver<string> _server = new(_ => []);

    public void Dispose() => _server.Dispose();

    [Fact]
    public async Task Each_attempt_has_a_span_which_every_header_names_once()
    {
        _server.Fail(503, times: 2);
        await using var web = new WebRig(
            app => app.MapGet("/", (IHttpClientFactory clients) => clients.CreateClient("retrying").GetStringAsync(_server.Url)),
            "propagation = [w3c, b3, datadog]",
            builder => builder.Services.AddHttpClient("retrying").AddHttpMessageHandler(() => new Retrying()));
        await web.SendAsync("/");
        FinishedSpan[] calls = [.. (await web.Reporter.NextAsync()).Spans.Skip(1)];

        Assert.Equal(
            [(503L, SpanStatus.Error), (503L, SpanStatus.Error), (200L, SpanStatus.Unset)],
            calls.Select(call => ((long)call.Value("http.status_code"), call.Status)));
        Assert.All(calls.Zip(_server.Requests), attempt => Assert.Equal(
            ($"00-{attempt.First.TraceId}-{attempt.First.SpanId}-01", $"{attempt.First.SpanId}", $"{attempt.First.SpanId.Value}"),
            (attempt.Second.Headers["traceparent"], attempt.Second.Headers["x-b3-spanid"], attempt.Second.Headers["x-datadog-parent-id"])));
        Assert.Equal(["cs", "cr"], calls[0].EventValues());
        Assert.Equal(new ServiceEndpoint(null, IPAddress.Loopback, _server.Url.Port), calls[0].Remote);
    }

    [Theory]
    [InlineData("", "", "0[13]")]
    [InlineData("set-activity-current = off", "", "0[13]")]
    [InlineData("sampling.rate = 0, trust.sampling = off", "traceparent: 00-463ac35c9f6413adf8485a3953bb6124-00000000000000b2-01", "00")]
    public async Task A_plain_client_sends_the_traces_own_decision(string settings, string headers, string flags)
    {
        using var plain = new HttpClient();
        await using var web = new WebRig(app => app.MapGet("/", async () =>
        {
            await plain.GetStringAsync(_server.Url);
            return $"{Tapper.Ctx.Current.TraceId}";
        }), settings);
        string traceId = await (await web.SendAsync("/", headers)).Content.ReadAsStringAsync();
        Assert.Matches($"^00-{traceId}-[0-9a-f]{{16}}-{flags}$", _server.Requests.Single().Headers["traceparent"]);
    }

    [Fact]
    public async Task An_unsampled_request_passes_on_its_headers_with_a_new_parent_each_time()
    {
        await using var web =
            new WebRig(app => app.MapGet("/", (HttpClient http) => Task.WhenAll(Enumerable.Range(0, 3).Select(_ => http.GetStringAsync(_server.Url)))));
        await web.SendAsync("/", "traceparent: 00-463ac35c9f6413adf8485a3953bb6124-00000000000000b2-02 | tracestate: a=1 | baggage: k=v");
        Assert.Equal(3, _server.Requests.DistinctBy(request => request.Headers["traceparent"]).Count());
        Assert.All(_server.Requests, request => Assert.Matches(
            "^00-463ac35c9f6413adf8485a3953bb6124-[0-9a-f]{16}-02 a=1 k=v 0$", $"{request.Headers["traceparent"]} {request.Headers["tracestate"]} {request.Headers["baggage"]} {request.Headers["x-b3-sampled"]}"));
        Assert.Empty(await web.StopAsync());
    }

    [Theory]
    [InlineData("\"127.*\"", true)]
    [InlineData("\"*.internal\"", false)]
    public async Task Only_listed_hosts_get_headers_and_the_call_is_traced_either_way(string hosts, bool getsHeaders)
    {
        using var rig = new Rig($"http.propagate-to = [{hosts}]");
        using var http = new HttpClient(new TapperHandler(new SocketsHttpHandler()) { Tracer = rig.Tracer });
        using (new Activity("the application's own").Start())
            http.Send(new HttpRequestMessage(HttpMethod.Get, _server.Url));
        Assert.Equal(getsHeaders, _server.Requests.Single().Headers.ContainsKey("traceparent"));
        Assert.Equal(SpanKind.Client, Assert.Single(await rig.SpansAsync()).Kind);
    }

    [Fact]
    public async Task A_call_that_fails_records_why_and_throws_as_it_would_have()
    {
        _server.Intercept = (context, _) =>
        {
            context.Abort();
            return Task.FromResult(true);
        };
        await using var web = new WebRig();
        await Assert.ThrowsAsync<HttpRequestException>(() => web.NewTracedClient().GetAsync(_server.Url));
        Assert.Equal("System.Net.Http.HttpRequestException", (await web.Reporter.NextAsync()).Root.Value("exception.type"));
    }

    [Fact]
    public async Task No_secret_in_a_URL_is_in_any_reported_byte_and_reporting_is_never_traced()
    {
        await using var zipkin = new Receiver<ZipkinSpan>(StrictZipkin.Decode);
        await using var web = new WebRig(
            app => app.MapGet("/", (HttpClient http) => http.GetStringAsync($"http://user:CANARY@{_server.Url.Authority}/a?sig=CANARY&CANARY#CANARY")), $"reporters.zipkin.url = \"{zipkin.Url}\"");
        await web.SendAsync("/?sig=CANARY&access_token=CANARY");
        await web.StopAsync();
        await web.Tracer.FlushAsync();
        Assert.Equal((2, 2), (web.Tracer.Stats.Started, zipkin.Items.Count));
        Assert.Equal($"http://REDACTED@{_server.Url.Authority}/a?sig=REDACTED&REDACTED", zipkin.Items.Last().Tags["http.url"]);
        Assert.DoesNotContain("CANARY", string.Concat(zipkin.Requests.Select(request => Encoding.UTF8.GetString(request.Body))));
    }

    private sealed class Retrying : DelegatingHandler
    {
        protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
            await base.SendAsync(request, cancellationToken) is { IsSuccessStatusCode: true } response ? response : await SendAsync(request, cancellationToken);
    }
}
