namespace Tapping;

/// <summary>Stands in for a span that was dropped, so that the spans started under it are counted too.</summary>
internal sealed class DroppedTrace : LocalTrace
{
    private readonly SpanLedger _ledger;
    private readonly DropReason _reason;

    /// <summary>Counts the span itself.</summary>
    public DroppedTrace(Recorder recorder, in TraceHead head, SpanLedger ledger, DropReason reason)
        : base(recorder, head)
    {
        (_ledger, _reason) = (ledger, reason);
        CountSpan();
    }

    /// <summary>The stand-in keeps its parent's ids, so that other services attach to a span that is reported.</summary>
    public static TapperId Under(TapperId parent, RecordedTrace trace, DropReason reason)
    {
        TraceHead head = trace.HeadFor(parent.SpanId.Value, parent.ParentId?.Value ?? 0);
        return parent.Child(new DroppedTrace(trace.Recorder, head, trace.Ledger, reason), head.SpanId);
    }

    public void CountSpan()
    {
        _ledger.CountStarted(0);
        _ledger.CountDropped(_reason, 1);
        Recorder.Warnings.SpansDropped(_reason);
    }
}
