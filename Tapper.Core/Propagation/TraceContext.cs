namespace Tapping;

/// <summary>What crosses a process boundary. Any part may be missing, and the default value is "nothing came".</summary>
public readonly record struct TraceContext
{
    /// <summary>The trace to continue; empty if the caller sent none.</summary>
    public TraceId TraceId { get; init; }

    /// <summary>The caller's span; empty if it sent none.</summary>
    public SpanId SpanId { get; init; }

    /// <summary>The parent of the caller's span, which only B3 carries.</summary>
    public SpanId? ParentId { get; init; }

    /// <summary>The caller's decision; null leaves it to the receiver.</summary>
    public bool? Sampled { get; init; }

    /// <summary>Whether the trace is forced past all sampling.</summary>
    public bool Debug { get; init; }

    /// <summary>True if there is neither a trace nor a decision.</summary>
    public bool IsEmpty => TraceId.IsEmpty && Sampled is null && !Debug;

    /// <summary>Whether the caller expects a server to record into its span, as B3 has it.</summary>
    internal bool SpanIsShareable { get; init; }

    internal bool HasIds => !TraceId.IsEmpty && !SpanId.IsEmpty;
}
