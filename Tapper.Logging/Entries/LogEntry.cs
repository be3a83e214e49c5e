using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>
/// One entry as it was at the log call, after redaction. A value is null, a string, a bool, a long, a double, a decimal,
/// a list of values, or a list of key-value pairs.
/// </summary>
public sealed class LogEntry
{
    internal LogEntry(DateTimeOffset timestamp, LogLevel level, string category, TapperId id) =>
        (Timestamp, Level, Category, TraceId, SpanId, IsSampled) = (timestamp, level, category, id.TraceId, id.SpanId, id.Sampled);

    /// <summary>When it was logged.</summary>
    public DateTimeOffset Timestamp { get; }

    /// <summary>Its level.</summary>
    public LogLevel Level { get; }

    /// <summary>The name of its logger.</summary>
    public string Category { get; }

    /// <summary>The rendered message.</summary>
    public string Message { get; internal set; } = "";

    /// <summary>The current trace; empty outside one.</summary>
    public TraceId TraceId { get; }

    /// <summary>The current span; empty outside a trace.</summary>
    public SpanId SpanId { get; }

    /// <summary>The ids of the current web request; null outside one.</summary>
    public string? RequestId { get; internal set; }

    /// <summary>The name of its event, if it has one.</summary>
    public string? EventName { get; internal set; }

    /// <summary>The values of its event or message template.</summary>
    public IReadOnlyList<KeyValuePair<string, object?>> Values => ValueFields;

    /// <summary>The scopes that it was logged in, merged.</summary>
    public IReadOnlyList<KeyValuePair<string, object?>> Context => ContextFields;

    /// <summary>Its exception's <c>type</c>, <c>message</c>, <c>stack</c> and <c>inner</c> exceptions; null if it has none.</summary>
    public IReadOnlyList<KeyValuePair<string, object?>>? Exception => ExceptionFields;

    internal LogFields ValueFields { get; set; } = LogFields.Empty;

    internal LogFields ContextFields { get; set; } = LogFields.Empty;

    internal LogFields? ExceptionFields { get; set; }

    /// <summary>Whether a redaction rule changed anything.</summary>
    internal bool IsRedacted { get; set; }

    internal bool IsSampled { get; }

    /// <summary>Whether the message is just the values as pairs.</summary>
    internal bool IsPairs { get; init; }

    internal string LevelName => Level switch
    {
        LogLevel.Trace => "trace",
        LogLevel.Debug => "debug",
        LogLevel.Information => "info",
        LogLevel.Warning => "warn",
        LogLevel.Error => "error",
        _ => "critical",
    };

    /// <summary>The entry as the line of JSON that the console output writes.</summary>
    public override string ToString() => LogJson.Text(EntryShape.Fill([], this));
}
