using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>The callers' end of one output.</summary>
internal interface IOutputLine
{
    LogLevel MinLevel { get; }

    ReporterStats Stats { get; }

    void Configure(LoggingOptions options);

    void Add(LogEntry entry);

    /// <summary>False if an entry was lost since the last flush.</summary>
    Task<bool> FlushAsync();

    /// <summary>Flushes for the last time.</summary>
    Task StopAsync();
}
