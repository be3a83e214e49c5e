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

    /// <summary>The decision in Datadog's finer terms, if it was made in them. Where the two disagree, <see cref="Sampled"/> counts.</summary>
    public SamplingPriority? Priority { get; init; }

    /// <summary>The values that travel with the trace.</summary>
    public Baggage Baggage { get; init; }

    /// <summary>The W3C <c>tracestate</c> list. A malformed one counts as null.</summary>
    public string? TraceState
    {
        get => Vendor?.TraceState;
        init => Vendor = VendorState.OrNull((Vendor ?? VendorState.None) with { TraceState = TraceStateList.Normalize(value) });
    }

    /// <summary>True if there is no trace, no decision and no baggage.</summary>
    public bool IsEmpty => TraceId.IsEmpty && Sampled is null && !Debug && Baggage.Count == 0;

    /// <summary>Whether the caller expects a server to record into its span, as B3 has it.</summary>
    internal bool SpanIsShareable { get; init; }

    /// <summary>Whether the caller is not trusted, so that joining starts a new trace with a link to these ids.</summary>
    internal bool IsOnlyLinked { get; init; }

    internal VendorState? Vendor { get; init; }

    internal bool HasIds => !TraceId.IsEmpty && !SpanId.IsEmpty;

    /// <summary>What all the flags come to; null if there is no decision.</summary>
    internal bool? Decision => Debug ? true : Sampled ?? (Priority is { } priority ? priority > 0 : null);

    /// <summary>The priority, unless the other flags overrule it.</summary>
    internal SamplingPriority? AgreedPriority => Priority is { } priority && priority > 0 == Decision ? priority : null;
}
