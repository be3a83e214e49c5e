using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Structured entries and context, through any logger.</summary>
public static class TapperLoggerExtensions
{
    /// <summary>Logs a named event, whose values go under that name with their types kept.</summary>
    /// <param name="logger">The logger.</param>
    /// <param name="name">The event's name, such as <c>order_placed</c>.</param>
    /// <param name="values">An object or a dictionary.</param>
    /// <param name="message">The message. Default: the name.</param>
    /// <param name="level">The entry's level.</param>
    public static void LogEvent(this ILogger logger, string name, object? values, string? message = null, LogLevel level = LogLevel.Information)
    {
        if (logger.IsEnabled(level))
            logger.LogState(level, new ValuesState(values, message ?? name ?? ""), name);
    }

    /// <summary>Logs an object or a dictionary as <c>key=value</c> pairs.</summary>
    public static void LogValues(this ILogger logger, object? values, LogLevel level = LogLevel.Information)
    {
        if (logger.IsEnabled(level))
            logger.LogState(level, new ValuesState(values, null));
    }

    /// <summary>Logs a message that is costly to make. It is made only if the level is enabled, in a span with this name.</summary>
    public static void LogInSpan(this ILogger logger, LogLevel level, string spanName, Func<string> message) =>
        logger.LogInSpan(level, spanName, null, message);

    /// <summary>The same with a resource, which the span gets, and which stands before the message as <c>resource: message</c>.</summary>
    public static void LogInSpan(this ILogger logger, LogLevel level, string spanName, string? resource, Func<string> message)
    {
        if (!logger.IsEnabled(level))
            return;
        Delta resourceTag = resource is null ? default : Annotate.Resource(resource);
        using TraceScope span = Ambient.Top is null ? default : Tapper.Ctx.Span(spanName, annotations: [resourceTag]);
        try
        {
            logger.LogState(level, resource is null ? message() ?? "" : $"{resource}: {message()}");
        }
        catch (Exception fault)
        {
            Tapper.Integration.RecordException(span.Id, fault);
            logger.Log(level, default, $"[the message of {spanName} threw]", fault, static (text, _) => text);
        }
    }

    /// <summary>Merges an object or a dictionary into the context of this async flow's entries, until the result is disposed.</summary>
    public static IDisposable? WithContext(this ILogger logger, object? values) => logger.BeginScope(new ValuesState(values, null));

    internal static void LogState(this ILogger logger, LogLevel level, object state, string? eventName = null) =>
        logger.Log(level, new EventId(0, eventName), state, null, static (state, _) => state.ToString()!);
}
