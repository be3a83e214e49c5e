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
        TapperId root =
            rig.Tracer.Join(Headers.Read(HeaderFormat.W3C, "traceparent: 00-463ac35c9f6413adf8485a3953bb6124-a2fb4a1d1a96d312-03 | tracestate: a=b"), "get");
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
            new Dictionary<string, object> { ["text"] = "x", ["flag"] = false, ["whole"] = -5L, ["real"] = 1.5, ["bytes"] = "ab"u8.ToArray(), ["peer.service"] = "db", ["server.address"] = "127.0.0.1", ["server.port"] = 5432L, ["error.type"] = "System.TimeoutException" },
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
        Assert.Equal(
            ("7".PadLeft(32, '0'), "8".PadLeft(16, '0'), "unnamed"),
            (_server.Items.Single().Fields.Hex(1), _server.Items.Single().Fields.Hex(4), _server.Items.Single().Name));
    }

    [Fact]
    public async Task Any_text_of_any_length_arrives_as_written()
    {
        (string Key, string Value)[] tags = [.. Gen.Select(Seeded.NastyText, Seeded.NastyText, Gen.OneOf(0, 100, 120, 16_370, 20_000), (key, value, more) => (key, value + new string('x', more))).Cases(300)];
        using Rig rig = NewRig();
        foreach ((string key, string value) in tags)
            rig.Finish(1, "n" + key, Annotate.Tag(key, value));
        Assert.True(await rig.Tracer.FlushAsync());
        Assert.Equal(
            tags.Select(tag => $"n{tag.Key} {tag.Value}").Order(StringComparer.Ordinal),
            _server.Items.Select(span => $"{span.Name} {span.Attributes[span.Name[1..]]}").Order(StringComparer.Ordinal));
    }

    [Theory]
    [InlineData("both", "http.method http.path http.request.method sql.query db.query.text db.system.name url.path")]
    [InlineData("opentelemetry", "http.request.method db.query.text db.system.name url.path")]
    [InlineData("zipkin", "http.method http.path sql.query")]
    public async Task The_setting_chooses_the_names(string names, string expected)
    {
        using Rig rig = NewRig($"reporters.otlp.names = {names}");
        rig.Finish(1, "work", Annotate.HttpMethod("GET"), Annotate.HttpPath("/a"), Annotate.SqlQuery("SELECT 1"));
        await rig.Tracer.FlushAsync();
        Assert.Equal(expected.Split(' ').Order(), _server.Items.Single().Attributes.Keys.Order());
    }

    [Fact]
    public async Task A_spans_own_tag_outranks_a_derived_one_and_a_rule_may_name_either_key()
    {
        using Rig rig = NewRig("reporters.otlp.names = opentelemetry, redaction.redact = [db.query.text, http.path]");
        rig.Finish(
            1,
            "work",
            Annotate.HttpMethod("BREW"),
            Annotate.HttpUrl("https://tea.example/pot"),
            Annotate.HttpPath("/CANARY"),
            Annotate.SqlQuery("CANARY"),
            Annotate.Tag("db.system.name", "own"));
        await rig.Tracer.FlushAsync();
        Assert.Equal(
            "db.query.text=REDACTED db.system.name=own http.request.method=_OTHER http.request.method_original=BREW server.address=tea.example server.port=443 url.full=https://tea.example/pot url.path=REDACTED",
            string.Join(' ', _server.Items.Single().Attributes.OrderBy(pair => pair.Key, StringComparer.Ordinal).Select(pair => $"{pair.Key}={pair.Value}")));
    }

    [Fact]
    public async Task A_status_code_given_as_text_is_a_number_under_the_conventions_name()
    {
        using Rig rig = NewRig();
        rig.Finish(1, "work", Annotate.Tag("http.status_code", "404"));
        await rig.Tracer.FlushAsync();
        Dictionary<string, object> span = _server.Items.Single().Attributes;
        Assert.Equal(("404", 404L), (span["http.status_code"], span["http.response.status_code"]));
    }

    [Fact]
    public async Task An_actors_span_is_a_messages_and_the_resource_names_the_process()
    {
        using Rig rig = NewRig();
        Tapper.Finish(rig.Tracer.Start("Cashier Pay", kind: SpanKind.Consumer, annotations: [Annotate.Tag("actor.path", "/user/cashier")]));
        await rig.Tracer.FlushAsync();
        (Dictionary<string, object> resource, _, _, Dictionary<string, object> span) = _server.Items.Single();
        Assert.Equal(("akka", "process", "/user/cashier"), (span["messaging.system"], span["messaging.operation.type"], span["messaging.destination.name"]));
        Assert.Equal(
            (Environment.MachineName, (long)Environment.ProcessId, $"{Environment.Version}", "tapper"),
            (resource["host.name"], resource["process.pid"], resource["process.runtime.version"], resource["telemetry.sdk.name"]));
    }

    private Rig NewRig(string settings = "") => new($"reporters.otlp.url = \"{_server.Url}\"\n{settings}");
}
