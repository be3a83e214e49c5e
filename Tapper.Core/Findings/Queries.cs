namespace Tapping;

/// <summary>Tells which spans are database queries, and what statement each ran.</summary>
internal static class Queries
{
    private static readonly string[] s_housekeeping = ["BEGIN", "COMMIT", "ROLLBACK", "SAVEPOINT", "RELEASE", "START TRANSACTION", "PRAGMA", "DISCARD"];

    public static bool IsQuery(FinishedSpan span) => TextOf(span) is not null || (span.Kind == SpanKind.Client && SystemOf(span) is not null);

    /// <summary>The span's statement as it was recorded; null if it has none.</summary>
    public static string? TextOf(FinishedSpan span) =>
        (span.Tag(TagKeys.SqlQuery) ?? span.Tag(OpenTelemetryKeys.Query) ?? span.Tag(OpenTelemetryKeys.OldQuery))?.Text;

    /// <summary>Null if the text does not tell one statement from another, or is not SQL, whose values are the only ones that can be found.</summary>
    public static string? ShapeOf(FinishedSpan span)
    {
        string? system = SystemOf(span);
        bool isSql = span.Tag(TagKeys.SqlQuery) is not null || SpeaksSql(system);
        return isSql && TextOf(span) is { } text ? ShapeOf(text, system) : null;
    }

    /// <inheritdoc cref="ShapeOf(FinishedSpan)"/>
    public static string? ShapeOf(string text, string? system)
    {
        if (text is UrlScrubber.Redacted or [.., '…'])
            return null;
        string shape = SqlShape.Of(text, hasDoubleQuotedValues: system is "mysql" or "mariadb");
        return shape is "" or "?" ? null : shape;
    }

    /// <summary>Whether it is a statement that comes with every transaction or connection.</summary>
    public static bool IsHousekeeping(string shape) =>
        !shape.Contains(';') && Array.Exists(s_housekeeping, start => shape.StartsWith(start, StringComparison.OrdinalIgnoreCase));

    public static bool SpeaksSql(string? system) =>
        system is "postgresql" or "mysql" or "mariadb" or "mssql" or "microsoft.sql_server" or "sqlite" or "oracle" or "oracle.db" or "other_sql";

    private static string? SystemOf(FinishedSpan span)
    {
        TagValue? tagged = span.Tag(OpenTelemetryKeys.DatabaseSystem) ?? span.Tag(OpenTelemetryKeys.OldDatabaseSystem);
        TagValue? system = tagged ?? span.Conventions?.Find(OpenTelemetryKeys.DatabaseSystem);
        return system?.Text;
    }
}
