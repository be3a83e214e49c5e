namespace Tapping;

internal enum CallType : byte
{
    Start,
    Update,
    Finish,

    /// <summary>The trace is reported here, but for its independent spans, which follow when they finish.</summary>
    Release,

    /// <summary>The trace ends here, and spans still open are unfinished.</summary>
    Close,

    /// <summary>The trace's time ran out.</summary>
    Expire,
}

/// <summary>One tracing call, as it waits in an inbox.</summary>
internal struct Call
{
    /// <summary>For a start: the span's name, or a <see cref="SpanOpening"/>.</summary>
    public object? Subject;
    public ulong SpanId;
    public ulong ParentId;

    /// <summary>A monotonic timestamp, or Unix ticks if the caller gave the time.</summary>
    public long Time;
    public int DeltaCount;
    public CallType Type;
    public SpanKind Kind;
    public bool HasOwnTime;
}

/// <summary>A span's name with the options that few starts have.</summary>
internal sealed record SpanOpening(string Name, string? Local, ServiceEndpoint? Remote)
{
    /// <summary>Whether the span runs in another actor, so that its trace's finish must not cut it short.</summary>
    public bool IsIndependent { get; init; }

    public static object? Of(string? name, string? local, ServiceEndpoint? remote) =>
        local is null && remote is null ? name : new SpanOpening(name ?? "", local, remote);
}
