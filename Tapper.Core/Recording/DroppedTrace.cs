namespace Tapping;

/// <summary>Stands in for a span that was dropped, so that the spans started under it are counted too.</summary>
internal sealed class DroppedTrace : LocalTrace
{
    private readonly DropReason _reason;

    /// <summary>Counts the span itself.</summary>
    public DroppedTrace(TraceSetup setup, in TraceHead head, DropReason reason)
        : base(setup, head)
    {
        _reason = reason;
        CountSpan();
    }

    /// <summary>The stand-in keeps its parent's ids, so that other services attach to a span that is reported.</summary>
    public static TapperId Under(TapperId parent, RecordedTrace trace, DropReason reason)
    {
        TraceHead head = trace.HeadFor(parent.SpanId.Value, parent.ParentId?.Value ?? 0);
        return parent.Child(new DroppedTrace(trace.Setup, head, reason), head.SpanId);
    }

    public void CountSpan()
    {
        Setup.Ledger.CountStarted(Cores.Current);
        Setup.Ledger.CountDropped(_reason, 1);
        Recorder.Warnings.SpansDropped(_reason);
    }
}
