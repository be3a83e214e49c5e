using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>
/// The host's logger, which is made after the tracer. Warnings of the tracer's start wait a moment for it, and go to standard error if it does not come.
/// </summary>
internal sealed class DeferredLogger : ILogger
{
    private static readonly TimeSpan s_longestWait = TimeSpan.FromSeconds(5);

    private readonly TaskCompletionSource _waitIsOver = new();
    private volatile ILogger? _target;

    public void Attach(ILogger target)
    {
        _target = target;
        StopWaiting();
    }

    public void StopWaiting() => _waitIsOver.TrySetResult();

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => _target?.BeginScope(state);

    public bool IsEnabled(LogLevel logLevel) => _target?.IsEnabled(logLevel) ?? true;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        if (_target is { } target)
            target.Log(logLevel, eventId, state, exception, formatter);
        else
            _ = WarnLaterAsync(formatter(state, exception));
    }

    private async Task WarnLaterAsync(string warning)
    {
        await _waitIsOver.Task.WaitAsync(s_longestWait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        StopWaiting();
        try
        {
            WarningWriter.For(_target)(warning);
        }
        catch (Exception)
        {
            // There is nowhere left to say so.
        }
    }
}
