using System.Diagnostics;
using System.Reflection;
using Microsoft.AspNetCore.Builder;

namespace Tapping;

/// <summary>The same request under Datadog's tracer for Node.js and under Tapper.</summary>
public sealed class DatadogPeerTests
{
    private static readonly string s_modules =
        typeof(DatadogPeerTests).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(data => data.Key == "NodeModules").Value;

    // These describe that tracer itself, or repeat a field.
    private static readonly string[] s_nodesOwn = ["_dd.tags.process", "_dd.integration", "_dd.sdk.otlp_export", "_dd.svc_src", "service"];
    private static readonly string[] s_differing = ["_dd.p.tid", "runtime-id", "language", "component", "process_id"];

    [PeerFact]
    public async Task A_request_has_every_field_that_Datadogs_own_tracer_sends()
    {
        await using Receiver<AgentSpan> theirAgent =
            new(request => request.Path == "/v0.4/traces" ? AgentSpan.Decode(request) : []), ourAgent = new(AgentSpan.Decode);
        using Process node = StartPeer(theirAgent.Url);
        try
        {
            await RequestAsync(new Uri(await node.StandardOutput.ReadLineAsync().WaitAsync(Wait.Patience)));
            await Wait.Until(() => theirAgent.Items.Any(span => span.Name == "query"));
        }
        finally
        {
            node.Kill();
        }
        await using var web = new WebRig(
            app => app.MapGet(
                "/items/{id}",
                () => Tapper.Ctx.Run("query", () => "ok", annotations: [Annotate.Service("orders-db"), Annotate.SqlQuery("SELECT 1")])),
            $"service = shop, env = prod, version = 1.2, http.keep-query = [page], reporters.datadog {{ url = \"{ourAgent.Url}\", flush-interval = 0 }}");
        await RequestAsync(web.Url);
        await Wait.Until(() => ourAgent.Items.Count == 2);

        foreach (string type in new[] { "web", "sql" })
        {
            // Our version is not another service's, although Node's tracer sends it there.
            string[] Describe(Receiver<AgentSpan> agent) => Facts(agent.Items.Single(span => type.Equals(span.Fields.GetValueOrDefault("type"))));
            Assert.Equal(type == "sql" ? ["version=1.2"] : [], Describe(theirAgent).Except(Describe(ourAgent)));
        }
    }

    private static string[] Facts(AgentSpan span) =>
    [
        $"{span.Fields["service"]}",
        .. from fact in span.Meta.Select(pair => (pair.Key, Text: pair.Value)).Concat(span.Metrics.Select(pair => (pair.Key, Text: $"{pair.Value}")))
           where !s_nodesOwn.Contains(fact.Key)
           select s_differing.Contains(fact.Key) ? fact.Key : $"{fact.Key}={fact.Text}",
    ];

    private static async Task RequestAsync(Uri server)
    {
        using var client = new HttpClient { DefaultRequestHeaders = { { "Host", "shop.example:8080" }, { "User-Agent", "probe/1" } } };
        await client.GetStringAsync(new Uri(server, "/items/7?page=2"));
    }

    private static Process StartPeer(Uri agent) =>
        Process.Start(new ProcessStartInfo("node", [Path.Join(AppContext.BaseDirectory, "Reporters/Datadog/peer.cjs")])
        {
            RedirectStandardOutput = true,
            Environment =
            {
                ["NODE_PATH"] = s_modules,
                ["DD_TRACE_AGENT_URL"] = $"{agent}",
                ["DD_DOGSTATSD_PORT"] = $"{agent.Port}",
                ["DD_INSTRUMENTATION_TELEMETRY_ENABLED"] = "false",
                ["DD_REMOTE_CONFIGURATION_ENABLED"] = "false",
                ["DD_CRASHTRACKING_ENABLED"] = "false",
                ["DD_TRACE_STARTUP_LOGS"] = "false",
                ["DD_SERVICE"] = "shop",
                ["DD_ENV"] = "prod",
                ["DD_VERSION"] = "1.2",
            },
        });

    private sealed class PeerFactAttribute : FactAttribute
    {
        public PeerFactAttribute() => Skip = Directory.Exists(Path.Join(s_modules, "dd-trace")) ? null : "It needs `npm ci`.";
    }
}
