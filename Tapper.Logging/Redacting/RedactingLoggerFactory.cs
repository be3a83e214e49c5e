using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Stands in front of the application's logger factory, and so of all its providers.</summary>
internal sealed class RedactingLoggerFactory(ILoggerFactory inner, Func<LogSettings> settings, Action countFiltered) : ILoggerFactory
{
    private readonly AsyncLocal<bool> _isInFilteredScope = new();

    public ILogger CreateLogger(string categoryName) =>
        new RedactingLogger(inner.CreateLogger(categoryName), categoryName, settings, countFiltered, _isInFilteredScope);

    public void AddProvider(ILoggerProvider provider) => inner.AddProvider(provider);

    public void Dispose()
    {
        // The container made the other factory too, and disposes it.
    }
}
