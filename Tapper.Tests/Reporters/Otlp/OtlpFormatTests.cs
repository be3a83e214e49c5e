using System.Net;
using CsCheck;

namespace Tapping;

public sealed class OtlpFormatTests : IDisposable
{
    private readonly Receiver<OtlpSpan> _server = new(OtlpSpan.Decode);

    public void Dispose() => _server.Dispose();

    [Fact]
    public async Task A_trace_arrives_with_its_kinds_types_events_links_and_status()
    {
        using Rig rig = NewRig("env = prod, version = 1.2, reporters.otlp { gzip = on, resource.host.name = web1 }");
        TapperId root = rig.Tracer.Join(Headers.Read(HeaderFormat.W3C, "traceparent: 00-463ac35c9f6413adf8485a3953bb6124-a2fb4a1d1a96d312-03 | tracestate: a=b"), "get");
        TapperId child = Tapper.StartSpan(root, "query", kind: SpanKind.Client, remote: new ServiceEndpoint("db", IPAddress.Loopback, 5432), annotations:
        [
            Annotate.Service("orders-db"), Annotate.Tag("text", "x"), Annotate.Tag("flag", false), Annotate.Tag("whole", -5), Annotate.Tag("real", 1.5), Annotate.Tag("bytes", "ab"u8),
            Annotate.Event("retry", attributes: [Annotate.Tag("attempt", 2)]), Annotate.Link(root.Context, [Annotate.Tag("why", "cause")]),
        ]);
        rig.Pass(2);
        Tapper.FinishSpan(child, [Annotate.Exception(new TimeoutException("late"))]);
        Tapper.Finish(root, annotations: [Annotate.Status(SpanStatus.Ok)]);
        Assert.True(await rig.Tracer.FlushAsync());

        (OtlpSpan server, OtlpSpan client) = (_server.Items.First(), _server.Items.Last());
        Assert.Equal(("463ac35c9f6413adf8485a3953bb6124", "a2fb4a1d1a96d312", "a=b", 2, 0x303u, 1), (server.Fields.Hex(1), server.Fields.Hex(4), server.Fields.Text(3), server.Fields.Get<long>(6), server.Fields.Get<uint>(16), server.Fields.One(15).Get<long>(3)));
        Assert.Equal(("shop", "prod", "1.2", "web1", "Tapper"), (server.Resource["service.name"], server.Resource["deployment.environment.name"], server.Resource["service.version"], server.Resource["host.name"], server.Scope.Text(1)));
        Assert.Equal(("orders-db", root.SpanId.ToString(), 3, 0x103u, 2, "late"), (client.Resource["service.name"], client.Fields.Hex(4), client.Fields.Get<long>(6), client.Fields.Get<uint>(16), client.Fields.One(15).Get<long>(3), client.Fields.One(15).Text(2)));
        Assert.Equal((1767225600_000_000_000UL, 1767225600_002_000_000UL), (client.Fields.Get<ulong>(7), client.Fields.Get<ulong>(8)));
        Assert.Equal(
            new Dictionary<string, object> { ["text"] = "x", ["flag"] = false, ["whole"] = -5L, ["real"] = 1.5, ["bytes"] = "ab"u8.ToArray(), ["peer.service"] = "db", ["server.address"] = "127.0.0.1", ["server.port"] = 5432L },
            client.Attributes);
        Dictionary<string, Dictionary<string, object>> events = client.Fields.All(11).ToDictionary(e => e.Text(2), e => e.Attributes(3));
        Assert.Equal((2L, "System.TimeoutException"), (events["retry"]["attempt"], events["exception"]["exception.type"]));
        Assert.Equal((root.SpanId.ToString(), "cause"), (client.Fields.One(13).Hex(2), client.Fields.One(13).Attributes(4)["why"]));
        Assert.Equal("gzip", _server.Requests.Single().Headers["Content-Encoding"]);
    }

    [Fact]
    public async Task A_B3_caller_gets_a_child_since_OTLP_cannot_share_a_span()
    {
        using Rig rig = NewRig();
        Tapper.Finish(rig.Tracer.Join(new TraceId(0, 7), new SpanId(8)));
        await rig.Tracer.FlushAsync();
        Assert.Equal(("7".PadLeft(32, '0'), "8".PadLeft(16, '0'), "unnamed"), (_server.Items.Single().Fields.Hex(1), _server.Items.Single().Fields.Hex(4), _server.Items.Single().Name));
    }

    [Fact]
    public async Task Any_text_of_any_length_arrives_as_written()
    {
        (string Key, string Value)[] tags = [.. Gen.Select(Seeded.NastyText, Seeded.NastyText, Gen.OneOf(0, 100, 120, 16_370, 20_000), (key, value, more) => (key, value + new string('x', more))).Cases(300)];
        using Rig rig = NewRig();
        foreach ((string key, string value) in tags)
            rig.Finish(1, "n" + key, Annotate.Tag(key, value));
        Assert.True(await rig.Tracer.FlushAsync());
        Assert.Equal(tags.Select(tag => $"n{tag.Key} {tag.Value}").Order(StringComparer.Ordinal), _server.Items.Select(span => $"{span.Name} {span.Attributes[span.Name[1..]]}").Order(StringComparer.Ordinal));
    }

    [Theory]
    [InlineData("OTEL_EXPORTER_OTLP_ENDPOINT", "base/", "/base/v1/traces")]
    [InlineData("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "", "/")]
    public async Task The_variables_fill_what_the_settings_leave_open(string endpoint, string path, string expected)
    {
        using var rig = new Rig("reporters.otlp {}", options => options.ReadVariable = new Dictionary<string, string>
        {
            [endpoint] = _server.Url + path,
            ["OTEL_EXPORTER_OTLP_HEADERS"] = "key=general",
            ["OTEL_EXPORTER_OTLP_TRACES_HEADERS"] = "key=a%20b",
            ["OTEL_EXPORTER_OTLP_COMPRESSION"] = "gzip",
            ["OTEL_SERVICE_NAME"] = "named",
            ["OTEL_RESOURCE_ATTRIBUTES"] = "service.name=outranked,team=a%2Cb",
        }.GetValueOrDefault);
        rig.Finish(1);
        await rig.Tracer.FlushAsync();
        Request request = _server.Requests.Single();
        Assert.Equal((expected, "a b", "gzip"), (request.Path, request.Headers["key"], request.Headers["Content-Encoding"]));
        Assert.Equal(("named", "a,b"), (_server.Items.Single().Resource["service.name"], _server.Items.Single().Resource["team"]));
    }

    [Fact]
    public void The_timeout_variable_is_in_milliseconds() => Assert.Equal(
        TimeSpan.FromSeconds(2.5), new OtlpOptions().Delivery(new Variables(name => name == "OTEL_EXPORTER_OTLP_TIMEOUT" ? "2500" : null, null)).Timeout);

    [Theory]
    [InlineData("PROTOCOL", "grpc")]
    [InlineData("ENDPOINT", "localhost:4318")]
    [InlineData("HEADERS", "no-equals")]
    [InlineData("TIMEOUT", "10s")]
    [InlineData("COMPRESSION", "zstd")]
    [InlineData("CERTIFICATE", "missing.pem")]
    public void A_bad_variable_is_named(string setting, string value) => Assert.StartsWith(
        $"the variable OTEL_EXPORTER_OTLP_{setting}: ",
        Assert.Throws<TapperConfigurationException>(() => new Rig("reporters.otlp {}", options => options.ReadVariable = name => name == $"OTEL_EXPORTER_OTLP_{setting}" ? value : null)).Problems.Single());

    private Rig NewRig(string settings = "") => new($"reporters.otlp.url = \"{_server.Url}\"\n{settings}");
}
