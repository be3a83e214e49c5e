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
        TapperId root = rig.Tracer.Join(TraceId.Parse("463ac35c9f6413adf8485a3953bb6124"), new SpanId(5), name: "GET /items/{id}", remote: new ServiceEndpoint(
            null,
            IPAddress.Loopback),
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
            [("shop", "http.server.request", "GET /items/{id}", "web", 1.0), ("orders-db", "query", "SELECT 1", "sql", 1), ("shop", "plain", "plain", null, 0), ("shop", "get", "GET key", "cache", 0)],
            spans.Select(span => (span.Fields["service"], span.Name, span.Fields["resource"], span.Fields.GetValueOrDefault("type"), span.Metrics.GetValueOrDefault("_dd.top_level"))));
        (AgentSpan web, AgentSpan sql, AgentSpan plain) = (spans[0], spans[1], spans[2]);
        Assert.Equal(
            (0xf8485a3953bb6124, 5UL, 1767225600_000_000_000, 2_000_000L),
            (web.Fields["trace_id"], web.Fields["parent_id"], web.Fields["start"], web.Fields["duration"]));
        Assert.Equal(
            $"_dd.p.dm=-0 _dd.p.tid=463ac35c9f6413ad big=9223372036854775807 env=prod http.client_ip=127.0.0.1 http.method=GET http.path=/items/1 http.status_code=500 http.url=/items/1 language=dotnet runtime-id={Product.RunId} span.kind=server version=1.2",
            string.Join(' ', web.Meta.Select(pair => $"{pair.Key}={pair.Value}").Order(StringComparer.Ordinal)));
        Assert.Equal((3, 1), (web.Metrics["rows"], web.Metrics["_sampling_priority_v1"]));
        Assert.Equal(
            (1, "late", "System.TimeoutException", "System.TimeoutException: late", "SELECT 1"),
            (sql.Fields["error"], sql.Meta["error.message"], sql.Meta["error.type"], sql.Meta["error.stack"], sql.Meta["sql.query"]));
        Assert.Equal(
            ("own", "1.2", """[{"name":"hit","time_unix_nano":1767225600000000000,"attributes":{"n":1}}]"""),
            (plain.Meta["env"], plain.Meta["version"], plain.Meta["events"]));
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
        Assert.Equal(
            tags.Select(tag => $"{tag.Key} {tag.Value}").Order(StringComparer.Ordinal),
            _agent.Items.Select(span => $"{span.Name} {span.Meta[span.Name]}").Order(StringComparer.Ordinal));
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
        Assert.Equal(
            ("named", "stage", "set", "a:b", 2),
            (span.Fields["service"], span.Meta["env"], span.Meta["version"], span.Meta["team"], span.Metrics["_sampling_priority_v1"]));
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

    [Fact]
    public void A_sampling_rule_may_name_tags_or_both_an_operation_and_a_resource()
    {
        using Rig rig = NewRig("env = prod", """
            DD_TRACE_RATE_LIMIT: -1 | DD_TRACE_SAMPLING_RULES: [{"tags": {"env": "test"}, "sample_rate": 0}, {"tags": {"env": "p*", "tier": "fr?e"}, "sample_rate": 0},
            {"name": "job", "resource": "night*", "sample_rate": 0}, {"tags": {"http.method": "HEAD"}, "sample_rate": 0}]
            """);
        bool IsKept(string name, Delta tag) => rig.Tracer.Start(name, annotations: [tag]).Sampled;
        Assert.Equal((false, true), (IsKept("a", Annotate.Tag("tier", "free")), IsKept("a", Annotate.Tag("tier", "gold"))));
        Assert.Equal(
            (false, true, true),
            (IsKept("job", Annotate.Resource("nightly")), IsKept("job", Annotate.Resource("daily")), IsKept("a", Annotate.Resource("nightly"))));
        Assert.False(IsKept("a", Annotate.HttpMethod("HEAD")));
        Assert.Empty(rig.Log.Lines);
    }

    [Theory]
    [InlineData("DD_TRACE_ENABLED: maybe")]
    [InlineData("DD_TRACE_SAMPLE_RATE: 0,5")]
    [InlineData("DD_TRACE_RATE_LIMIT: many")]
    [InlineData("DD_TRACE_PROPAGATION_STYLE: jaeger")]
    [InlineData("DD_TRACE_SAMPLING_RULES: {")]
    [InlineData("DD_TRACE_SAMPLING_RULES: [{}, 3]")]
    [InlineData("""DD_TRACE_SAMPLING_RULES: [{"tags": {"http.status_code": "2*"}, "sample_rate": 0}]""")]
    public async Task A_value_that_cannot_be_used_gives_one_warning_and_spans_are_still_kept(string variable)
    {
        using Rig rig = NewRig("", variable);
        rig.Finish(1);
        await rig.Tracer.DisposeAsync();
        Assert.StartsWith($"The variable {variable.Split(':')[0]} ", rig.Log.Lines.Single());
        Assert.Equal(1, _agent.Items.Single().Metrics["_sampling_priority_v1"]);
    }

    [Theory]
    [InlineData("DD_TRACE_AGENT_URL", "ftp://x")]
    [InlineData("DD_AGENT_HOST", "http://x")]
    [InlineData("DD_TRACE_AGENT_PORT", "0")]
    public async Task A_bad_address_is_named(string variable, string value)
    {
        using var rig = new Rig("reporters.datadog {}", options => options.ReadVariable = name => name == variable ? value : null);
        Assert.Contains(" must ", await rig.Log.LineWith($"The variable {variable} "));
    }

    [Fact]
    public async Task A_drivers_query_has_one_copy_and_its_error_comes_from_its_event()
    {
        using Rig rig = NewRig("");
        rig.Finish(1, "postgresql", Annotate.SqlQuery("SELECT 'ann'"), Annotate.Tag("db.query.text", "SELECT 'ann'"), Annotate.ErrorMessage(null), Annotate.Event("exception", attributes:
            [Annotate.Tag("exception.type", "PostgresException"), Annotate.Tag("exception.message", "no table"), Annotate.Tag("exception.stacktrace", "at Read")]));
        await rig.Tracer.FlushAsync();
        AgentSpan span = _agent.Items.Single();
        Assert.Equal(
            ("sql", "SELECT 'ann'", "sql.query"),
            (span.Fields["type"], span.Fields["resource"], span.Meta.Single(tag => tag.Value.Contains("ann")).Key));
        Assert.Equal(("PostgresException", "no table", "at Read"), (span.Meta["error.type"], span.Meta["error.message"], span.Meta["error.stack"]));
    }

    [Theory]
    [InlineData("HTTP /pot", SpanKind.Server, "http.method", "BREW", "http.server.request", "web")]
    [InlineData("GET", SpanKind.Client, "db.system.name", "redis", "GET", "redis")]
    [InlineData("read", SpanKind.Client, "db.system.name", "couchdb", "read", "db")]
    public async Task A_span_is_classed_by_its_tags(string name, SpanKind kind, string key, string value, string operation, string type)
    {
        using Rig rig = NewRig("");
        Tapper.Finish(rig.Tracer.Start(name, kind: kind, annotations: [Annotate.Tag(key, value), Annotate.Tag("version", 2)]));
        await rig.Tracer.FlushAsync();
        AgentSpan span = _agent.Items.Single();
        Assert.Equal((operation, type, "2"), (span.Name, span.Fields["type"], span.Meta["version"]));
    }

    [Theory]
    [InlineData("", false)]
    [InlineData("propagation = [b3]", true)]
    public void The_extract_variable_lists_all_that_is_read_unless_a_setting_adds_to_it(string settings, bool readsB3)
    {
        using Rig rig = NewRig(settings, "DD_TRACE_PROPAGATION_STYLE_EXTRACT: datadog");
        Assert.Equal(readsB3, !rig.Tracer.Headers.Read("b3: 463ac35c9f6413ad-a2fb4a1d1a96d312-1").IsEmpty);
    }

    [Fact]
    public void A_synthetic_test_without_a_span_is_joined()
    {
        using Rig rig = NewRig("", "DD_TRACE_PROPAGATION_STYLE: Datadog");
        TapperId id = rig.Tracer.Join(rig.Tracer.Headers.Read("x-datadog-trace-id: 7 | x-datadog-parent-id: 0 | x-datadog-origin: synthetics-browser"));
        Assert.Equal((new TraceId(0, 7), null), (id.TraceId, id.ParentId));
        Assert.StartsWith("x-datadog-trace-id: 7", rig.Tracer.Headers.Write(id.Context));
    }

    private Rig NewRig(string settings, string variables = "") =>
        new(
            $"reporters.datadog.url = \"{_agent.Url}\"\n{settings}",
            options => options.ReadVariable = Headers.Parse(variables).ToDictionary().GetValueOrDefault);
}
