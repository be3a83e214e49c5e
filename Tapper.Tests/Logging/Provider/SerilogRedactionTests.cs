using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Serilog;
using Serilog.Core;
using Serilog.Events;
using Serilog.Formatting.Json;
using ILogger = Microsoft.Extensions.Logging.ILogger;

namespace Tapping;

/// <summary>Serilog opens objects and reads scopes late, so it shows what a provider can get at.</summary>
public sealed class SerilogRedactionTests : ILogEventSink, IDisposable
{
    private readonly Rig _rig = new("redaction.redact = [password], logging.filter = [ssn]");
    private readonly List<JsonNode> _events = [];
    private readonly ServiceProvider _services;
    private readonly ILogger _logger;

    public SerilogRedactionTests()
    {
        Logger serilog = new LoggerConfiguration().WriteTo.Sink(this).CreateLogger();
        _services = new ServiceCollection().AddSingleton(_rig.Tracer).AddLogging(logging => logging.AddSerilog(serilog, dispose: true).AddTapperRedaction()).BuildServiceProvider();
        _logger = _services.GetRequiredService<ILoggerFactory>().CreateLogger("app");
    }

    void ILogEventSink.Emit(LogEvent logEvent)
    {
        using var text = new StringWriter();
        new JsonFormatter(renderMessage: true).Format(logEvent, text);
        _events.Add(JsonNode.Parse(text.ToString()));
    }

    public void Dispose()
    {
        _services.Dispose();
        _rig.Dispose();
    }

    [Fact]
    public void A_copy_keeps_its_structure_its_template_and_its_neighbours_types()
    {
        _logger.LogInformation("{@Who} on {When:yyyy}", new { Name = "ann", Login = new { Password = "CANARY" } }, new DateTime(2026, 1, 1));
        JsonNode logged = _events.Single();
        Assert.Equal(
            ("{@Who} on {When:yyyy}", """{"Name":"ann","Login":{"Password":"REDACTED"}}""", "2026-01-01T00:00:00.0000000"),
            ((string)logged["MessageTemplate"], logged["Properties"]["Who"].ToJsonString(), (string)logged["Properties"]["When"]));
    }

    [Fact]
    public void No_pair_scope_or_opened_exception_shows_the_secret()
    {
        _logger.LogError("{@Fault}", new IOException("no") { Data = { ["password"] = "CANARY" } });
        _logger.LogInformation("{Header}", KeyValuePair.Create("password", "CANARY"));
        _logger.LogInformation("{Name}={Value}", "password", "CANARY");
        _logger.LogInformation("password: {Given}", "CANARY");
        using (_logger.BeginScope(("password", (object)"CANARY")))
            _logger.LogInformation("tuple");
        var later = new Dictionary<string, object> { ["a"] = 1 };
        using (_logger.BeginScope(later))
        {
            later["password"] = "CANARY";
            _logger.LogInformation("dictionary");
        }
        Assert.Equal(6, _events.Count);
        Assert.All(_events, logged => Assert.DoesNotContain("CANARY", logged.ToJsonString()));
        Assert.Equal(1, (int)_events[^1]["Properties"]["a"]);
    }

    [Fact]
    public void A_sequence_that_can_be_read_once_still_arrives()
    {
        using var queue = new BlockingCollection<int> { 1, 2 };
        queue.CompleteAdding();
        _logger.LogInformation("{Items}", queue.GetConsumingEnumerable());
        Assert.Equal("[1,2]", _events.Single()["Properties"]["Items"].ToJsonString());
    }

    [Fact]
    public void A_scope_that_filters_drops_its_entries()
    {
        using (_logger.BeginScope(new Dictionary<string, object> { ["ssn"] = "1" }))
            _logger.LogInformation("inside");
        _logger.LogInformation("after");
        Assert.Equal("after", (string)_events.Single()["MessageTemplate"]);
    }
}
