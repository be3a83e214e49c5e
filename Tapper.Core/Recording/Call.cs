namespace Tapping;

internal enum CallType : byte
{
    Start,
    Update,
    Finish,

    /// <summary>The trace entered <see cref="TracePhase.AwaitingIndependents"/>, so all its other spans can be reported.</summary>
    LeaveIndependents,

    /// <summary>The trace ended, and spans still open are unfinished.</summary>
    End,

    /// <summary>The trace ended because its time ran out.</summary>
    TimeOut,
}

/// <summary>One tracing call, or a change of phase that it caused, as it waits in an inbox.</summary>
internal struct Call
{
    /// <summary>For a start: the span's name, or a <see cref="SpanOpening"/>.</summary>
    public object? Subject;
    public ulong SpanId;
    public ulong ParentId;

    /// <summary>A monotonic timestamp, or Unix ticks if <see cref="HasOwnTime"/>.</summary>
    public long Time;

    /// <summary>How many of the inbox's deltas are this call's.</summary>
    public int DeltaCount;
    public CallType Type;
    public SpanKind Kind;
    public bool HasOwnTime;
}

/// <summary>A span's name with the options that few starts have.</summary>
internal sealed record SpanOpening(string Name, string? Local, ServiceEndpoint? Remote)
{
    /// <summary>Whether nobody waits for the span's work, as with a message to an actor, so that its trace's finish must not cut it short.</summary>
    public bool IsIndependent { get; init; }

    /// <summary>The name alone if there are no options, so that the usual start allocates nothing.</summary>
    public static object? Of(string? name, string? local, ServiceEndpoint? remote) =>
        local is null && remote is null ? name : new SpanOpening(name ?? "", local, remote);
}
