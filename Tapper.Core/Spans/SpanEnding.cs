namespace Tapping;

/// <summary>What ended a span.</summary>
public enum SpanEnding : byte
{
    /// <summary>The application finished it.</summary>
    Finished = 1,

    /// <summary>It was still open when its trace finished or the tracer stopped.</summary>
    Unfinished,

    /// <summary>It was still open when its trace's time ran out.</summary>
    Timeout,
}
