namespace Tapping;

/// <summary>How a span's work turned out.</summary>
public enum SpanStatus : byte
{
    /// <summary>Nobody said.</summary>
    Unset,

    /// <summary>The application called it a success.</summary>
    Ok,

    /// <summary>It failed.</summary>
    Error,
}
