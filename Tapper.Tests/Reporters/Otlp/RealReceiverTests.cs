using System.Text.Json.Nodes;

namespace Tapping;

public class RealReceiverTests
{
    [DashboardFact]
    public async Task The_Aspire_dashboard_stores_what_was_sent()
    {
        using var dashboard = new Dashboard();
        using var rig = new Rig($"version = 1.2, reporters.otlp {{ url = \"{await dashboard.OtlpUrlAsync()}\", timeout = 60s }}");
        TapperId root = rig.Tracer.Start("order", kind: SpanKind.Server, annotations: [Annotate.Tag("total", 9.5), Annotate.Tag("note", "é\n\"")]);
        TapperId child = Tapper.StartSpan(root, "pay", kind: SpanKind.Client, annotations: [Annotate.Event("retry", attributes: [Annotate.Tag("attempt", 2)]), Annotate.Link(root.Context)]);
        rig.Pass(5);
        Tapper.FinishSpan(child, [Annotate.ErrorMessage("declined")]);
        Tapper.Finish(root);
        Assert.True(await rig.Tracer.FlushAsync());

        JsonNode stored = (await dashboard.ReadAsync("traces"))["resourceSpans"].AsArray().Single();
        JsonNode scope = stored["scopeSpans"].AsArray().Single();
        (JsonNode order, JsonNode pay) = (scope["spans"].AsArray().Single(span => (string)span["name"] == "order"), scope["spans"].AsArray().Single(span => (string)span["name"] == "pay"));
        Assert.Equal(("shop", "1.2", "Tapper"), (Attribute(stored["resource"], "service.name"), Attribute(stored["resource"], "service.version"), (string)scope["scope"]["name"]));
        Assert.Equal(($"{root.TraceId}", $"{root.SpanId}", "order", 2), ((string)order["traceId"], (string)order["spanId"], (string)order["name"], (int)order["kind"]));
        Assert.Equal(("9.5", "é\n\"", "1767225600005000000"), (Attribute(order, "total"), Attribute(order, "note"), (string)order["endTimeUnixNano"]));
        Assert.Equal(($"{root.SpanId}", 3, 2, "declined"), ((string)pay["parentSpanId"], (int)pay["kind"], (int)pay["status"]["code"], (string)pay["status"]["message"]));
        Assert.Equal(("retry", "2", $"{root.SpanId}"), ((string)pay["events"][0]["name"], Attribute(pay["events"][0], "attempt"), (string)pay["links"][0]["spanId"]));
    }

    internal static string Attribute(JsonNode owner, string key) => owner["attributes"].AsArray().Single(pair => (string)pair["key"] == key)["value"].AsObject().Single().Value.ToString();
}
