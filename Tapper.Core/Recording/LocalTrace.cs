namespace Tapping;

/// <summary>
/// What the ids of one process's part of a trace share. By itself it records nothing, which is all that an
/// unsampled trace needs. Each trace has a new one, so an old id can never reach a later trace.
/// </summary>
internal class LocalTrace(Recorder recorder, in TraceHead head)
{
    public Recorder Recorder { get; } = recorder;

    public TraceId TraceId { get; } = head.TraceId;

    public ulong RootSpanId { get; } = head.SpanId;

    public ulong RootParentId { get; } = head.ParentId;

    public Inheritance? Inherited { get; } = head.Inherited;

    /// <summary>The application and tail sampling may replace it while the trace runs.</summary>
    public Verdict Verdict { get; set; } = head.Verdict;

    public TraceRole Role { get; set; }

    public TapperId Root => new(this, RootSpanId);

    /// <summary>What is passed on in other tracers' terms.</summary>
    public VendorState? Vendor => VendorUnder(Verdict);

    public VendorState? VendorUnder(Verdict verdict) => verdict.Stamp(Inherited?.Vendor, TraceId, beganHere: RootParentId == 0);

    /// <summary>The head of another part of the same trace, whose root is the given span.</summary>
    public TraceHead HeadFor(ulong spanId, ulong parentId) =>
        new() { TraceId = TraceId, SpanId = spanId, ParentId = parentId, Inherited = Inherited, Verdict = Verdict };
}

/// <summary>A trace's part in a long connection, such as a WebSocket.</summary>
internal enum TraceRole : byte
{
    Ordinary,

    /// <summary>The handshake, which is over. A span started under it begins a trace of its own.</summary>
    Connection,

    /// <summary>Such a trace. It may be a loop over all messages, so a span that is too late for it begins another.</summary>
    CallOnConnection,
}

/// <summary>What a trace took over from its caller or its request, which most traces do without.</summary>
internal sealed record Inheritance(VendorState? Vendor, Baggage Baggage, string? RequestId);

/// <summary>The ids and decisions that a local trace starts with.</summary>
internal struct TraceHead
{
    public TraceId TraceId;
    public ulong SpanId;
    public ulong ParentId;
    public Inheritance? Inherited;
    public Verdict Verdict;
    public bool Shared;
}
