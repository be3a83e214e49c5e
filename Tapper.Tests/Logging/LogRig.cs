using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Tapper's provider in a real logger factory, on a fake clock, with its console lines at hand.</summary>
internal sealed class LogRig : IDisposable
{
    private readonly ServiceProvider _services;

    public LogRig(string logging = "", Action<LoggingOptions> configure = null, string tracing = "", Func<string, string> variables = null)
    {
        Tracing = new Rig($"logging {{\n{logging}\n}}\n{tracing}", options => options.ReadVariable = variables ?? options.ReadVariable);
        _services = new ServiceCollection().AddSingleton(Tracing.Tracer).AddLogging(builder => builder.SetMinimumLevel(LogLevel.Trace).AddTapper(options =>
        {
            options.Console.Writer = Console;
            configure?.Invoke(options);
        })).BuildServiceProvider();
        Logger = _services.GetRequiredService<ILoggerFactory>().CreateLogger("app");
    }

    public Rig Tracing { get; }

    public ILogger Logger { get; }

    public StringWriter Console { get; } = new();

    public TapperLoggerProvider Provider => _services.GetRequiredService<TapperLoggerProvider>();

    public async Task<string[]> LinesAsync()
    {
        await Provider.FlushAsync();
        return Console.ToString().Split('\n')[..^1];
    }

    public async Task<JsonNode> EntryAsync() => JsonNode.Parse((await LinesAsync()).Single());

    public void Dispose()
    {
        _services.Dispose();
        Tracing.Dispose();
    }
}
