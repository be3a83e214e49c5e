using Microsoft.Extensions.Hosting;

namespace Tapping;

/// <summary>Flushes once every other service has stopped. The tracer itself runs on until the host is disposed.</summary>
internal sealed class TracerLifetime : IHostedLifecycleService
{
    private readonly Tracer _tracer;

    public TracerLifetime(Tracer tracer)
    {
        _tracer = tracer;
        // The host makes its services in the flow that then starts them all, so each background service inherits this.
        DefaultTracer.HostOfFlow = tracer;
    }

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => _tracer.FlushToStopAsync(cancellationToken);
}
