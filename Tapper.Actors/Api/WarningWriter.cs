using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Where Tapper's own warnings go.</summary>
internal static partial class WarningWriter
{
    public static Action<string> For(ILogger? logger) =>
        logger is null ? message => Console.Error.WriteLine($"Tapper: {message}") : message => Write(logger, message);

    [LoggerMessage(EventId = 1, EventName = "TapperWarning", Level = LogLevel.Warning, Message = "{Warning}")]
    private static partial void Write(ILogger logger, string warning);
}
