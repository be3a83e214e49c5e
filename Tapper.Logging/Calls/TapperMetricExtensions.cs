using System.Runtime.CompilerServices;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Metrics as log lines, in l2met's form.</summary>
public static class TapperMetricExtensions
{
    private const string TimeUnit = ".ms";

    /// <summary>Logs <c>count#prefix.name=value</c>.</summary>
    public static void Count(this ILogger logger, string name, double value = 1) => Log(logger, "count", name, value);

    /// <summary>Logs <c>measure#prefix.name=value</c>.</summary>
    public static void Measure(this ILogger logger, string name, double value) => Log(logger, "measure", name, value);

    /// <summary>Runs code, and logs how long it took under the name with <c>.ms</c>, even if it throws.</summary>
    public static T Measure<T>(this ILogger logger, string name, Func<T> work)
    {
        using var timing = new Timing(logger, name);
        return work();
    }

    /// <inheritdoc cref="Measure{T}(ILogger, string, Func{T})"/>
    public static void Measure(this ILogger logger, string name, Action work)
    {
        using var timing = new Timing(logger, name);
        work();
    }

    /// <summary>Runs async code, and logs how long its task took under the name with <c>.ms</c>, even if it fails.</summary>
    [OverloadResolutionPriority(1)] // An async lambda fits the ValueTask overloads too.
    public static async Task<T> Measure<T>(this ILogger logger, string name, Func<Task<T>> work)
    {
        using var timing = new Timing(logger, name);
        return await work().ConfigureAwait(false);
    }

    /// <inheritdoc cref="Measure{T}(ILogger, string, Func{Task{T}})"/>
    [OverloadResolutionPriority(1)]
    public static async Task Measure(this ILogger logger, string name, Func<Task> work)
    {
        using var timing = new Timing(logger, name);
        await work().ConfigureAwait(false);
    }

    /// <inheritdoc cref="Measure{T}(ILogger, string, Func{Task{T}})"/>
    public static Task<T> Measure<T>(this ILogger logger, string name, Func<ValueTask<T>> work) => logger.Measure(name, () => work().AsTask());

    /// <inheritdoc cref="Measure{T}(ILogger, string, Func{Task{T}})"/>
    public static Task Measure(this ILogger logger, string name, Func<ValueTask> work) => logger.Measure(name, () => work().AsTask());

    private static void Log(ILogger logger, string kind, string name, double value)
    {
        if (logger.IsEnabled(LogLevel.Information))
            logger.LogState(LogLevel.Information, new MetricState(kind, name, value));
    }

    private readonly struct Timing : IDisposable
    {
        private readonly TimeProvider _time = Ambient.Current.Trace?.Recorder.Time ?? TimeProvider.System;
        private readonly ILogger _logger;
        private readonly string _name;
        private readonly long _start;

        public Timing(ILogger logger, string name) => (_logger, _name, _start) = (logger, name ?? "", _time.GetTimestamp());

        public void Dispose()
        {
            if (_logger.IsEnabled(LogLevel.Information))
                _logger.Measure(_name.EndsWith(TimeUnit, StringComparison.Ordinal) ? _name : _name + TimeUnit, MetricState.Milliseconds(_time, _start));
        }
    }
}
