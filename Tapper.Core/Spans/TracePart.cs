namespace Tapping;

/// <summary>The ids and the sampling decision of one process's part of a trace, which all its spans share.</summary>
internal abstract class TracePart(in TraceHead head)
{
    public TraceId TraceId { get; } = head.TraceId;

    public ulong RootSpanId { get; } = head.SpanId;

    /// <summary>The caller's span; 0 if the trace began here.</summary>
    public ulong RootParentId { get; } = head.ParentId;

    public Inheritance? Inherited { get; } = head.Inherited;

    public string? RequestId { get; } = head.RequestId;

    /// <summary>The application's threads and tail sampling may each replace it while the trace runs.</summary>
    public Verdict Verdict { get; set; } = head.Verdict;

    /// <summary>Whether some of its spans were reported before its root. Only the thread that builds the spans uses this.</summary>
    public bool HasLeftInChunks { get; set; }

    /// <summary>Whether the tracer's stop ended it.</summary>
    public bool WasStopped { get; protected set; }

    public TraceRole Role { get; set; }

    public abstract IFinder Finder { get; }

    /// <summary>The service that records it.</summary>
    public abstract ServiceEndpoint Endpoint { get; }

    /// <summary>Whether its root started after an earlier part in this process had been reported, and so has a local parent.</summary>
    public abstract bool IsLate { get; }

    /// <summary>What is passed on in other tracers' terms.</summary>
    public VendorState? Vendor => VendorUnder(Verdict);

    public VendorState? VendorUnder(Verdict verdict) => verdict.Stamp(Inherited?.Vendor, TraceId, beganHere: RootParentId == 0);

    /// <summary>The head of another part of the same trace, whose root is the given span.</summary>
    public TraceHead HeadFor(ulong spanId, ulong parentId) =>
        new() { TraceId = TraceId, SpanId = spanId, ParentId = parentId, Inherited = Inherited, RequestId = RequestId, Verdict = Verdict };
}

/// <summary>What a trace took over from its caller, which most traces do without.</summary>
internal sealed record Inheritance(VendorState? Vendor, Baggage Baggage);

/// <summary>What a <see cref="TracePart"/> starts with.</summary>
internal struct TraceHead
{
    public TraceId TraceId;
    public ulong SpanId;
    public ulong ParentId;
    public Inheritance? Inherited;
    public string? RequestId;
    public Verdict Verdict;

    /// <summary>Whether the root has the id of the caller's span, as B3 has it.</summary>
    public bool SharesSpan;
}
