using Microsoft.AspNetCore.Builder;

namespace Tapping;

public class OwnFormatTests
{
    private const string Settings = "propagation = [w3c, \"Tapping.OwnFormatTests+Jaeger, Tapper.Tests\"]";

    [Fact]
    public async Task A_format_from_settings_is_read_from_requests_and_written_on_calls()
    {
        await using var callee =
            new WebRig(app => app.MapGet("/", (Microsoft.AspNetCore.Http.HttpRequest request) => $"{request.Headers["uber-trace-id"]}"), hasTapper: false);
        await using var web = new WebRig(app => app.MapGet("/", (IHttpClientFactory clients) => clients.CreateClient().GetStringAsync(callee.Url)), Settings);

        HttpResponseMessage response = await web.SendAsync("/", "Uber-Trace-Id: 00000000000000ab:00000000000000cd");

        FinishedTrace trace = await web.Reporter.NextAsync();
        Assert.Equal(new SpanId(0xcd), trace.Root.ParentId);
        Assert.Equal($"00000000000000ab:{trace.Spans[1].SpanId}", await response.Content.ReadAsStringAsync());
    }

    [Fact]
    public async Task A_format_that_throws_or_writes_a_line_break_harms_nobody()
    {
        using var rig = new Rig(options => options.Propagation = [new Broken(), HeaderFormat.W3C]);
        TapperId id = rig.Tracer.Start("root");
        var headers = new Dictionary<string, string>();

        rig.Tracer.Headers.Inject(id.Context, headers);

        Assert.Equal(["traceparent"], headers.Keys);
        Assert.Equal(id.TraceId, rig.Tracer.Headers.Extract(headers).TraceId);
        await rig.Log.LineWith("The header format 'broken'");
    }

    [Fact]
    public async Task A_format_that_names_a_content_header_does_not_fail_the_call()
    {
        await using var callee = new WebRig(app => app.MapGet("/", () => "answer"), hasTapper: false);
        await using var web = new WebRig(
            app => app.MapGet("/", (IHttpClientFactory clients) =>
            {
                HttpClient client = clients.CreateClient();
                client.DefaultRequestHeaders.Add("x-own", "1");
                return client.GetStringAsync(callee.Url);
            }),
            "propagation = [w3c, \"Tapping.OwnFormatTests+OfContent, Tapper.Tests\"]");

        Assert.Equal("answer", await web.Client.GetStringAsync("/"));
        Assert.Equal(2, (await web.Reporter.NextAsync()).Spans.Count);
    }

    [Theory]
    [InlineData("jaeger", "Namespace.YourClass")]
    [InlineData("Tapping.OwnFormatTests+Nameless, Tapper.Tests", "must list the names of its headers")]
    [InlineData("Tapping.OwnFormatTests, Tapper.Tests", "must be a concrete HeaderFormat")]
    public void A_format_that_cannot_be_used_is_refused_with_its_key(string type, string cause)
    {
        string message = Assert.Throws<TapperConfigurationException>(() => TracerOptions.FromHocon($"tapper.accept = [\"{type}\"]")).Message;

        Assert.Contains("tapper.accept", message);
        Assert.Contains(cause, message);
    }

    public class Jaeger() : HeaderFormat("jaeger")
    {
        public override IReadOnlyList<string> HeaderNames => ["uber-trace-id"];

        public override TraceContext Extract<TCarrier>(TCarrier carrier, Func<TCarrier, string, string> getHeader) =>
            getHeader(carrier, "uber-trace-id")?.Split(':') is [var trace, var span]
                ? new TraceContext { TraceId = TraceId.Parse(trace), SpanId = SpanId.Parse(span) }
                : default;

        public override void Inject<TCarrier>(TraceContext context, TCarrier carrier, Action<TCarrier, string, string> setHeader) =>
            setHeader(carrier, "uber-trace-id", $"{context.TraceId}:{context.SpanId}");
    }

    public sealed class OfContent : Jaeger
    {
        public override IReadOnlyList<string> HeaderNames => ["content-type"];
    }

    public sealed class Nameless : Jaeger
    {
        public override IReadOnlyList<string> HeaderNames => [];
    }

    private sealed class Broken() : HeaderFormat("broken")
    {
        public override IReadOnlyList<string> HeaderNames => ["x-broken"];

        public override TraceContext Extract<TCarrier>(TCarrier carrier, Func<TCarrier, string, string> getHeader) => throw new InvalidOperationException();

        public override void Inject<TCarrier>(TraceContext context, TCarrier carrier, Action<TCarrier, string, string> setHeader)
        {
            setHeader(carrier, "x-broken", "a\r\nx-admin: 1");
            throw new InvalidOperationException();
        }
    }
}
