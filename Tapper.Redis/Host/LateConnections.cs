using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Tapping;

/// <summary>
/// Traces the connections that were registered while the host was already being built, as in a <c>Startup</c> class.
/// Their factories could not be wrapped, so they are asked for as the host starts.
/// </summary>
internal sealed class LateConnections(IServiceCollection registered, IServiceProvider services) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken)
    {
        foreach (ServiceDescriptor late in registered.Where(service => RedisModule.IsUntraced(service) && service.Lifetime == ServiceLifetime.Singleton))
        {
            try
            {
                object connection = late.IsKeyedService
                    ? services.GetRequiredKeyedService(late.ServiceType, late.ServiceKey)
                    : services.GetRequiredService(late.ServiceType);
                RedisModule.TryTrace(connection);
            }
            catch (Exception fault)
            {
                // Only the type, since the message may quote the connection string.
                services.GetRequiredService<Tracer>().Recorder.Warnings.Raise(
                    "redis",
                    $"A Redis connection is not traced, because making it at start-up threw {fault.GetType().Name}. "
                    + $"Register it before AddTapper, or call AddTapper on it.");
            }
        }
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
