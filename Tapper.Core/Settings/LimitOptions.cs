namespace Tapping;

/// <summary>Bounds on what a tracer holds. Past one, Tapper truncates or drops, marks the span, and counts.</summary>
public sealed class LimitOptions
{
    /// <summary>Traces in progress at once. Default 200,000.</summary>
    public int LiveTraces { get; set; } = 200_000;

    /// <summary>Spans that one trace holds at once, open or waiting to leave. Default 250,000.</summary>
    public int SpansPerTrace { get; set; } = 250_000;

    /// <summary>Finished children that leave together before their trace ends. Default 1,000.</summary>
    public int ChunkSpans { get; set; } = 1_000;

    /// <summary>Tags, events and links on one span, and attributes on one event or link. Default 1,024.</summary>
    public int AnnotationsPerSpan { get; set; } = 1_024;

    /// <summary>Characters in a name, key or value, or bytes in a binary value. Default 65,536.</summary>
    public int ValueLength { get; set; } = 65_536;

    /// <summary>How long a trace may go on after its root finished, or a web request may hold its trace open. Default 1 hour.</summary>
    public TimeSpan AsyncLifetime { get; set; } = TimeSpan.FromHours(1);
}
