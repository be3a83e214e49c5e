using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Adds Tapper to logging.</summary>
public static class TapperLoggingExtensions
{
    /// <summary>Adds Tapper's provider, set up by <c>tapper.logging</c> of the host's tracer, or without a host of the default tracer.</summary>
    /// <param name="logging">The logging builder.</param>
    /// <param name="configure">Changes the options after the settings were read.</param>
    public static ILoggingBuilder AddTapper(this ILoggingBuilder logging, Action<LoggingOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(logging);
        IServiceCollection services = logging.Services;
        if (configure is not null)
            services.AddSingleton(new LoggingChange(configure));
        services.AddTapperSettings();
        services.TryAddSingleton(Create);
        services.TryAddEnumerable(ServiceDescriptor.Singleton<ILoggerProvider, TapperLoggerProvider>(provider => provider.GetRequiredService<TapperLoggerProvider>()));
        services.TryAddSingleton<IRequestLog, RequestLog>();
        HostModules.Web?.AddTo(services, traces: false);
        return logging;
    }

    /// <summary>Gives other providers <c>trace_id</c>, <c>span_id</c> and <c>request_id</c> as a scope, in place of .NET's own activity ids.</summary>
    public static ILoggingBuilder AddTapperIds(this ILoggingBuilder logging)
    {
        ArgumentNullException.ThrowIfNull(logging);
        logging.Services.TryAddSingleton<IExternalScopeProvider, IdScopes>();
        return logging;
    }

    private static TapperLoggerProvider Create(IServiceProvider services)
    {
        IEnumerable<LoggingChange> changes = services.GetServices<LoggingChange>();
        if (services.GetService<IHostEnvironment>() is null)
            return new TapperLoggerProvider(services.GetService<Tracer>() ?? Tapper.Default, changes);
        var provider = new TapperLoggerProvider(services.GetRequiredService<HostedTracer>().Tracer, changes);
        services.GetRequiredService<HostedSettings>().Edited += options => provider.Reload(options.LoggingSection);
        return provider;
    }
}
