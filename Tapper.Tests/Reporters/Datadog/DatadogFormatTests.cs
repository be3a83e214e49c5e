using System.Net;
using CsCheck;

namespace Tapping;

public sealed class DatadogFormatTests : IDisposable
{
    private readonly Receiver<AgentSpan> _agent = new(AgentSpan.Decode);

    public void Dispose() => _agent.Dispose();

    [Fact]
    public async Task Spans_land_under_the_keys_that_Datadog_reads()
    {
        using Rig rig = NewRig("env = prod, version = 1.2, reporters.datadog.services.orders-db = db");
        TapperId root = rig.Tracer.Join(TraceId.Parse("463ac35c9f6413adf8485a3953bb6124"), new SpanId(5), name: "GET /items/{id}", remote: new ServiceEndpoint(null, IPAddress.Loopback),
            annotations: [Annotate.HttpMethod("GET"), Annotate.HttpPath("/items/1"), Annotate.HttpStatusCode(500), Annotate.Tag("rows", 3), Annotate.Tag("big", long.MaxValue)]);
        TapperId query = Tapper.StartSpan(root, "query", annotations: [Annotate.Service("orders-db"), Annotate.SqlQuery("SELECT 1")]);
        Tapper.FinishSpan(Tapper.StartSpan(root, "plain", annotations: [Annotate.Tag("env", "own"), Annotate.Event("hit", attributes: [Annotate.Tag("n", 1)]), Annotate.Link(root.Context)]));
        Tapper.FinishSpan(Tapper.StartSpan(root, "get", annotations: [Annotate.Resource("GET key"), Annotate.SpanType("cache")]));
        rig.Pass(2);
        Tapper.FinishSpan(query, [Annotate.Exception(new TimeoutException("late"))]);
        Tapper.Finish(root);
        Assert.True(await rig.Tracer.FlushAsync());

        AgentSpan[] spans = [.. _agent.Items];
        Assert.Equal(
            [("shop", "http.server.request", "GET /items/{id}", "web", 1.0), ("orders-db", "query", "SELECT 1", "db", 1), ("shop", "plain", "plain", null, 0), ("shop", "get", "GET key", "cache", 0)],
            spans.Select(span => (span.Fields["service"], span.Name, span.Fields["resource"], span.Fields.GetValueOrDefault("type"), span.Metrics.GetValueOrDefault("_dd.top_level"))));
        (AgentSpan web, AgentSpan sql, AgentSpan plain) = (spans[0], spans[1], spans[2]);
        Assert.Equal((0xf8485a3953bb6124, 5UL, 1767225600_000_000_000, 2_000_000L), (web.Fields["trace_id"], web.Fields["parent_id"], web.Fields["start"], web.Fields["duration"]));
        Assert.Equal(
            "_dd.p.dm=-0 _dd.p.tid=463ac35c9f6413ad big=9223372036854775807 env=prod http.client_ip=127.0.0.1 http.method=GET http.path=/items/1 http.status_code=500 http.url=/items/1 span.kind=server version=1.2",
            string.Join(' ', web.Meta.Select(pair => $"{pair.Key}={pair.Value}").Order(StringComparer.Ordinal)));
        Assert.Equal((3, 1), (web.Metrics["rows"], web.Metrics["_sampling_priority_v1"]));
        Assert.Equal((1, "late", "System.TimeoutException", "System.TimeoutException: late", "SELECT 1"), (sql.Fields["error"], sql.Meta["error.message"], sql.Meta["error.type"], sql.Meta["error.stack"], sql.Meta["sql.query"]));
        Assert.Equal(("own", "1.2", """[{"name":"hit","time_unix_nano":1767225600000000000,"attributes":{"n":1}}]"""), (plain.Meta["env"], plain.Meta["version"], plain.Meta["events"]));
        Assert.Contains($"\"span_id\":\"{root.SpanId}\"", plain.Meta["_dd.span_links"]);
    }

    [Fact]
    public async Task A_trace_in_chunks_has_one_top_level_span_and_its_whole_id_in_each()
    {
        using Rig rig = NewRig("limits.chunk-spans = 3, reporters.datadog.batch-size = 2");
        TapperId root = rig.Tracer.Start("root");
        for (int i = 0; i < 10; i++)
            Tapper.FinishSpan(Tapper.StartSpan(root, "child"));
        Tapper.Finish(root);
        Tapper.FinishSpan(Tapper.StartSpan(root, "late"));
        await rig.Tracer.FlushAsync();
        Assert.Equal((12, "root"), (_agent.Items.Count(span => span.Meta["_dd.p.tid"] == $"{root.TraceId}"[..16]), _agent.Items.Single(span => span.Metrics.ContainsKey("_dd.top_level")).Name));
    }

    [Fact]
    public async Task Any_text_arrives_as_written_and_no_key_twice()
    {
        Gen<string> keys = Gen.OneOf(Seeded.NastyText, Gen.OneOf("env", "span.kind", "http.url", "error.message", "_dd.p.dm", "events"));
        (string Key, string Value)[] tags = [.. Gen.Select(keys, Seeded.NastyText).Cases(300)];
        using Rig rig = NewRig("env = prod");
        foreach ((string key, string value) in tags)
            rig.Finish(1, key, Annotate.HttpPath("/"), Annotate.ErrorMessage("no"), Annotate.Event("\ud800"), Annotate.Tag(key, value));
        Assert.True(await rig.Tracer.FlushAsync());
        Assert.Equal(tags.Select(tag => $"{tag.Key} {tag.Value}").Order(StringComparer.Ordinal), _agent.Items.Select(span => $"{span.Name} {span.Meta[span.Name]}").Order(StringComparer.Ordinal));
    }

    [Fact]
    public async Task The_variables_fill_what_the_settings_leave_open()
    {
        using var rig = new Rig("version = set, reporters.datadog {}", options => options.ReadVariable = new Dictionary<string, string>
        {
            ["DD_AGENT_HOST"] = "127.0.0.1",
            ["DD_TRACE_AGENT_PORT"] = $"{_agent.Url.Port}",
            ["DD_TRACE_AGENT_URL"] = "",
            ["DD_SERVICE"] = "named",
            ["DD_VERSION"] = "outranked",
            ["DD_TAGS"] = "env:stage team:a:b",
            ["DD_TRACE_SAMPLING_RULES"] = """[{"name": "w*", "sample_rate": 1}]""",
            ["DD_TRACE_SAMPLE_RATE"] = "0",
        }.GetValueOrDefault);
        rig.Finish(1);
        await rig.Tracer.FlushAsync();
        AgentSpan span = _agent.Items.Single();
        Assert.Equal(("named", "stage", "set", "a:b", 2), (span.Fields["service"], span.Meta["env"], span.Meta["version"], span.Meta["team"], span.Metrics["_sampling_priority_v1"]));
        Assert.False(rig.Tracer.Start("other").Sampled);
    }

    [Fact]
    public void A_sampling_rule_may_name_the_operation_of_requests()
    {
        using var rig = new Rig($"reporters.datadog.url = \"{_agent.Url}\"", options => options.ReadVariable = name =>
            name == "DD_TRACE_SAMPLING_RULES" ? """[{"name": "http.server.request", "resource": "GET *", "sample_rate": 0}]""" : null);
        bool IsKept(string name, Delta path) => rig.Tracer.Start(name, kind: SpanKind.Server, annotations: [path]).Sampled;
        Assert.Equal((false, true, true), (IsKept("GET", Annotate.HttpPath("/a")), IsKept("PUT", Annotate.HttpPath("/a")), IsKept("GET job", default)));
    }

    [Theory]
    [InlineData("DD_TRACE_SAMPLING_RULES", """[{"name": "a", "resource": "b", "sample_rate": 0}]""")]
    [InlineData("DD_TRACE_AGENT_URL", "ftp://x")]
    [InlineData("DD_AGENT_HOST", "http://x")]
    [InlineData("DD_TRACE_AGENT_PORT", "0")]
    [InlineData("DD_TRACE_SAMPLE_RATE", "0,5")]
    [InlineData("DD_TRACE_SAMPLING_RULES", "[{}]")]
    public void A_bad_variable_is_named(string variable, string value) => Assert.StartsWith(
        $"the variable {variable}: ",
        Assert.Throws<TapperConfigurationException>(() => new Rig("reporters.datadog {}", options => options.ReadVariable = name => name == variable ? value : null)).Problems.Single());

    private Rig NewRig(string settings) => new($"reporters.datadog.url = \"{_agent.Url}\"\n{settings}");
}
