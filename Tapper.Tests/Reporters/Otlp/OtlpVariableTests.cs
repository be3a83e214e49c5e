using Microsoft.Extensions.Logging;

namespace Tapping;

public sealed class OtlpVariableTests : IDisposable
{
    private const string Prefix = "OTEL_EXPORTER_OTLP_";

    private readonly Receiver<OtlpSpan> _server = new(OtlpSpan.Decode);
    private readonly Dictionary<string, string> _variables = [];

    public OtlpVariableTests() => _variables[Prefix + "ENDPOINT"] = $"{_server.Url}";

    public void Dispose() => _server.Dispose();

    [Theory]
    [InlineData("ENDPOINT", "base/", "/base/v1/traces")]
    [InlineData("TRACES_ENDPOINT", "", "/")]
    public async Task The_variables_fill_what_the_settings_leave_open(string endpoint, string path, string expected)
    {
        _variables[Prefix + endpoint] = _server.Url + path;
        using Rig rig = NewRig($"{Prefix}HEADERS: key=general | {Prefix}TRACES_HEADERS: key=a%20b | {Prefix}COMPRESSION: GZip"
            + " | OTEL_SERVICE_NAME: named | OTEL_RESOURCE_ATTRIBUTES: service.name=outranked,team=a%2Cb");
        rig.Finish(1);
        await rig.Tracer.FlushAsync();
        Request request = _server.Requests.Single();
        Assert.Equal((expected, "a b", "gzip"), (request.Path, request.Headers["key"], request.Headers["Content-Encoding"]));
        Assert.Equal(("named", "a,b"), (_server.Items.Single().Resource["service.name"], _server.Items.Single().Resource["team"]));
    }

    [Fact]
    public void Times_are_in_milliseconds()
    {
        Set($"{Prefix}TIMEOUT: 2500 | OTEL_BSP_SCHEDULE_DELAY: 200 | OTEL_BSP_MAX_EXPORT_BATCH_SIZE: 7");
        DeliveryOptions delivery = new OtlpOptions().Delivery(new Variables(_variables.GetValueOrDefault, null));
        Assert.Equal((TimeSpan.FromSeconds(2.5), TimeSpan.FromSeconds(0.2), 7), (delivery.Timeout, delivery.FlushInterval, delivery.BatchSize));
    }

    [Fact]
    public void A_setting_outranks_a_variable_also_if_it_is_the_default()
    {
        using Rig rig = NewRig("OTEL_TRACES_SAMPLER: traceidratio", "sampling.agree-with = datadog");
        Set($"{Prefix}TIMEOUT: 2500 | OTEL_BSP_MAX_EXPORT_BATCH_SIZE: 7");
        var given = new OtlpOptions { Timeout = TimeSpan.FromSeconds(10), BatchSize = 4_096 };
        DeliveryOptions delivery = given.Delivery(new Variables(_variables.GetValueOrDefault, null));
        Assert.Equal((given.Timeout, given.BatchSize, SamplingAgreement.Datadog), (delivery.Timeout, delivery.BatchSize, rig.Tracer.Sampling.AgreeWith));
    }

    [Theory]
    [InlineData("always_off", false)]
    [InlineData("parentbased_always_off", true)]
    public void Only_a_parent_based_sampler_obeys_a_callers_debug_flag(string sampler, bool isKept)
    {
        using Rig rig = NewRig($"OTEL_TRACES_SAMPLER: {sampler}");
        Assert.Equal(isKept, rig.Tracer.Join(rig.Tracer.Headers.Read("b3: 463ac35c9f6413ad-a2fb4a1d1a96d312-d")).Sampled);
    }

    [Theory]
    [InlineData(Prefix + "PROTOCOL: thrift")]
    [InlineData(Prefix + "HEADERS: CANARY,also-CANARY")]
    [InlineData(Prefix + "HEADERS: a CANARY=b")]
    [InlineData(Prefix + "TIMEOUT: 10s")]
    [InlineData(Prefix + "COMPRESSION: zstd")]
    [InlineData(Prefix + "CERTIFICATE: missing.pem")]
    [InlineData("OTEL_RESOURCE_ATTRIBUTES: service.name=spoilt,no-equals")]
    [InlineData("OTEL_SDK_DISABLED: 1")]
    [InlineData("OTEL_TRACES_EXPORTER: otpl")]
    [InlineData("OTEL_TRACES_SAMPLER: jaeger_remote")]
    [InlineData("OTEL_TRACES_SAMPLER_ARG: 2 | OTEL_TRACES_SAMPLER: traceidratio")]
    [InlineData("OTEL_PROPAGATORS: jaeger")]
    [InlineData("OTEL_PROPAGATORS: baggage")]
    [InlineData(Prefix + "CLIENT_KEY: own.key")]
    public async Task A_value_that_cannot_be_used_gives_one_warning_and_spans_still_arrive(string variables)
    {
        using Rig rig = NewRig(variables);
        rig.Finish(1);
        await rig.Tracer.DisposeAsync();
        Assert.StartsWith($"The variable {variables.Split(':')[0]} ", rig.Log.Lines.Single());
        Assert.DoesNotContain("CANARY", rig.Log.Lines.Single());
        Assert.Equal("shop", _server.Items.Single().Resource["service.name"]);
    }

    [Theory]
    [InlineData("OTEL_SDK_DISABLED: TRUE")]
    [InlineData("OTEL_TRACES_EXPORTER: none | OTEL_LOGS_EXPORTER: none")]
    public async Task Turned_off_OTLP_sends_nothing_and_other_reporters_go_on(string variables)
    {
        using Rig alone = NewRig(variables);
        using var beside = new LogRig("http.format = otlp", tracing: "reporters { otlp {}, null {} }", variables: _variables.GetValueOrDefault);
        beside.Tracing.Finish(1);
        beside.Logger.LogInformation("hello");
        Assert.True(await beside.Provider.FlushAsync() && await beside.Tracing.Tracer.FlushAsync());
        Assert.Equal((false, 1, 0), (alone.Tracer.Enabled, beside.Tracing.Stats.Delivered, _server.Requests.Count));
    }

    [Theory]
    [InlineData("always_off", "", false, false, false)]
    [InlineData("ALWAYS_ON", "", true, true, true)]
    [InlineData("parentbased_always_off", "", false, true, false)]
    [InlineData("parentbased_traceidratio", "", false, true, false)]
    [InlineData("traceidratio", "", false, false, false)]
    [InlineData("always_off", "sampling.rate = 1", true, true, false)]
    [InlineData("always_off", "sampling.rules = [{ rate = 1 }]", true, true, false)]
    public void The_sampler_variable_decides_unless_a_setting_does(string sampler, string settings, bool keepsNew, bool keepsSampled, bool keepsUnsampled)
    {
        using Rig rig = NewRig($"OTEL_TRACES_SAMPLER: {sampler} | OTEL_TRACES_SAMPLER_ARG: 0", settings);
        bool Keeps(string flags) =>
            rig.Tracer.Join(rig.Tracer.Headers.Read($"traceparent: 00-463ac35c9f6413adf8485a3953bb6124-a2fb4a1d1a96d312-{flags}")).Sampled;
        Assert.Equal((keepsNew, keepsSampled, keepsUnsampled), (rig.Tracer.Start("new").Sampled, Keeps("01"), Keeps("00")));
    }

    [Theory]
    [InlineData("tracecontext,Baggage", "", "traceparent", false)]
    [InlineData("b3", "", "b3", true)]
    [InlineData("none", "", "", false)]
    [InlineData("b3", "propagation = [w3c, b3]", "traceparent x-b3-traceid x-b3-spanid x-b3-sampled", true)]
    public void The_propagators_variable_chooses_the_headers_unless_a_setting_does(string propagators, string settings, string written, bool readsB3)
    {
        using Rig rig = NewRig($"OTEL_PROPAGATORS: {propagators}", settings);
        string headers = rig.Tracer.Headers.Write(rig.Tracer.Start("work").Context);
        Assert.Equal(written, string.Join(' ', Headers.Parse(headers).Select(header => header.Key)), ignoreCase: true);
        Assert.Equal(readsB3, !rig.Tracer.Headers.Read("b3: 463ac35c9f6413ad-a2fb4a1d1a96d312-1").IsEmpty);
    }

    [Fact]
    public async Task A_url_in_the_settings_is_spoken_to_over_HTTP_whatever_the_variables_protocol()
    {
        using Rig rig = NewRig($"{Prefix}PROTOCOL: grpc", $"reporters.otlp.url = \"{_server.Url}\"");
        rig.Finish(1);
        Assert.Equal((true, "/v1/traces"), (await rig.Tracer.FlushAsync(), _server.Requests.Single().Path));
    }

    [Theory]
    [InlineData("", "console otlp")]
    [InlineData("reporters.null {}", "null")]
    public async Task A_host_without_a_reporter_adds_the_platforms_endpoint(string settings, string reporters)
    {
        await using var web =
            new WebRig(hocon: settings, hasTapper: false, build: builder => builder.AddTapper(options => options.ReadVariable = _variables.GetValueOrDefault));
        Assert.Equal(reporters.Split(' '), web.Tracer.Stats.Reporters.Select(reporter => reporter.Name));
    }

    private void Set(string variables) => Headers.Parse(variables).ForEach(variable => _variables[variable.Key] = variable.Value);

    private Rig NewRig(string variables, string settings = "")
    {
        Set(variables);
        return new Rig(
            $"reporters.otlp.timeout = {(variables.Contains("TIMEOUT") ? "null" : "60s")}\n{settings}",
            options => options.ReadVariable = _variables.GetValueOrDefault);
    }
}
