using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>A host's tracer, for as long as the host's services live.</summary>
internal sealed class HostedTracer : IDisposable, IAsyncDisposable
{
    private readonly HostedSettings _settings;
    private readonly DeferredLogger _logger = new();
    private SettingsWatcher? _watcher;

    public HostedTracer(HostedSettings settings, IMeterFactory meters)
    {
        _settings = settings;
        TracerOptions options = settings.Load();
        options.Logger ??= _logger;
        Tracer = Tracer.Create(options);
        TracerMetrics.Publish(meters.Create(TracerMetrics.MeterName), Tracer);
        DefaultTracer.AddHost(Tracer);
    }

    public Tracer Tracer { get; }

    /// <summary>Takes the host's logger. That cannot be done in the constructor, since a logging provider may need the tracer.</summary>
    public void Attach(IServiceProvider services)
    {
        _logger.Attach(services.GetRequiredService<ILoggerFactory>().CreateLogger("Tapper"));
        _watcher ??= new SettingsWatcher(_settings, Tracer, _logger);
    }

    public void Dispose()
    {
        Leave();
        Tracer.Dispose();
    }

    public ValueTask DisposeAsync()
    {
        Leave();
        return Tracer.DisposeAsync();
    }

    private void Leave()
    {
        _logger.StopWaiting();
        _watcher?.Dispose();
        DefaultTracer.RemoveHost(Tracer);
    }
}
