using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Keeps warnings and errors.</summary>
internal sealed class ListLogger : ILogger, ILoggerProvider
{
    public ConcurrentQueue<string> Lines { get; } = new();

    public async Task<string> LineWith(string text)
    {
        await Wait.Until(() => Lines.Any(line => line.Contains(text)), $"a warning with '{text}'");
        return Lines.First(line => line.Contains(text));
    }

    public IDisposable BeginScope<TState>(TState state) => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter)
    {
        if (IsEnabled(logLevel))
            Lines.Enqueue(formatter(state, exception));
    }

    public ILogger CreateLogger(string categoryName) => this;

    public void Dispose()
    {
    }
}
