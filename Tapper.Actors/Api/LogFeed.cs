namespace Tapping;

/// <summary>Where Tapper.Logging shows itself to the viewer. Neither references the other.</summary>
internal sealed class LogFeed
{
    /// <summary>Given the entries of recorded traces, on the caller's thread. Null while nobody looks.</summary>
    public Action<TraceId, LogLine>? Listener { get; set; }

    /// <summary>The logging options in force and each output's counts; null without Tapper.Logging.</summary>
    public Func<(object Options, IReadOnlyList<ReporterStats> Stats)>? Describe { get; set; }
}

/// <param name="Span">The span that was current.</param>
/// <param name="Time">Unix ticks.</param>
/// <param name="Level">The level's short name.</param>
/// <param name="Message">The rendered message.</param>
/// <param name="Details">The values and any exception, as text.</param>
internal sealed record LogLine(SpanId Span, long Time, string Level, string Message, string Details);
