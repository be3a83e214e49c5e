using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Tapping;

public class RealReceiverTests
{
    [DashboardFact]
    public async Task The_Aspire_dashboard_stores_what_was_sent()
    {
        using var dashboard = new Dashboard();
        using var rig = new Rig($"version = 1.2, reporters.otlp {{ url = \"{await dashboard.OtlpUrlAsync()}\", timeout = 60s }}");
        TapperId root = rig.Tracer.Start("order", kind: SpanKind.Server, annotations: [Annotate.Tag("total", 9.5), Annotate.Tag("note", "é\n\"")]);
        TapperId child = Tapper.StartSpan(
            root, "pay", kind: SpanKind.Client, annotations: [Annotate.Event("retry", attributes: [Annotate.Tag("attempt", 2)]), Annotate.Link(root.Context)]);
        rig.Pass(5);
        Tapper.FinishSpan(child, [Annotate.ErrorMessage("declined")]);
        Tapper.Finish(root);
        Assert.True(await rig.Tracer.FlushAsync());

        JsonNode stored = (await dashboard.ReadAsync("traces"))["resourceSpans"].AsArray().Single();
        JsonNode scope = stored["scopeSpans"].AsArray().Single();
        (JsonNode order, JsonNode pay) =
            (scope["spans"].AsArray().Single(span => (string)span["name"] == "order"), scope["spans"].AsArray().Single(span => (string)span["name"] == "pay"));
        Assert.Equal(
            ("shop", "1.2", "Tapper"),
            (Attribute(stored["resource"], "service.name"), Attribute(stored["resource"], "service.version"), (string)scope["scope"]["name"]));
        Assert.Equal(
            ($"{root.TraceId}", $"{root.SpanId}", "order", 2),
            ((string)order["traceId"], (string)order["spanId"], (string)order["name"], (int)order["kind"]));
        Assert.Equal(("9.5", "é\n\"", "1767225600005000000"), (Attribute(order, "total"), Attribute(order, "note"), (string)order["endTimeUnixNano"]));
        Assert.Equal(
            ($"{root.SpanId}", 3, 2, "declined"),
            ((string)pay["parentSpanId"], (int)pay["kind"], (int)pay["status"]["code"], (string)pay["status"]["message"]));
        Assert.Equal(
            ("retry", "2", $"{root.SpanId}"),
            ((string)pay["events"][0]["name"], Attribute(pay["events"][0], "attempt"), (string)pay["links"][0]["spanId"]));
    }

    [DashboardFact]
    public async Task Under_Aspires_variables_a_service_reports_traces_and_logs_over_gRPC_with_its_key()
    {
        using var dashboard = new Dashboard(apiKey: "right");
        Dictionary<string, string> variables = new()
        {
            ["OTEL_EXPORTER_OTLP_ENDPOINT"] = await dashboard.GrpcUrlAsync(),
            ["OTEL_EXPORTER_OTLP_PROTOCOL"] = "grpc",
            ["OTEL_EXPORTER_OTLP_HEADERS"] = "x-otlp-api-key=right",
            ["OTEL_EXPORTER_OTLP_TRACES_COMPRESSION"] = "gzip",
            ["OTEL_EXPORTER_OTLP_TIMEOUT"] = "60000",
            ["OTEL_SERVICE_NAME"] = "catalog",
            ["OTEL_TRACES_SAMPLER"] = "always_on",
        };
        await using var web = new WebRig(app => app.MapGet("/items/{id}", () => app.Logger.LogWarning("looked up")), "logging { http.format = otlp, console.min-level = none }", hasTapper: false, build: builder =>
        {
            builder.AddTapper(options => options.ReadVariable = variables.GetValueOrDefault);
            builder.Logging.SetMinimumLevel(LogLevel.Warning).AddTapper();
        });
        await web.SendAsync("/items/7");
        await Wait.Until(() => web.Tracer.Stats.Delivered == 1);
        Assert.True(await web.App.Services.GetRequiredService<TapperLoggerProvider>().FlushAsync());

        JsonNode stored = (await dashboard.ReadAsync("traces"))["resourceSpans"][0];
        JsonNode span = stored["scopeSpans"][0]["spans"][0];
        JsonNode line = (await dashboard.ReadAsync($"logs?traceId={span["traceId"]}"))["resourceLogs"][0]["scopeLogs"][0]["logRecords"][0];
        Assert.Equal(
            ("catalog", "GET /items/{id}", "GET", "looked up"),
            (Attribute(stored["resource"], "service.name"), (string)span["name"], Attribute(span, "http.request.method"), (string)line["body"]["stringValue"]));

        variables["OTEL_EXPORTER_OTLP_HEADERS"] = "x-otlp-api-key=wrong";
        using var refused = new Rig("reporters.otlp {}", options => options.ReadVariable = variables.GetValueOrDefault);
        refused.Finish(1);
        Assert.Equal((false, DropReason.Rejected), (await refused.Tracer.FlushAsync(), refused.Stats.DroppedByReason.Keys.Single()));
    }

    internal static string Attribute(JsonNode owner, string key) =>
        owner["attributes"].AsArray().Single(pair => (string)pair["key"] == key)["value"].AsObject().Single().Value.ToString();
}
