namespace Tapping;

/// <summary>The settings that a trace runs under. Nearly all traces of a tracer share one, which keeps each of them small.</summary>
internal sealed record TraceSetup(Recorder Recorder, ServiceEndpoint Endpoint, TraceTimeouts Timeouts)
{
    /// <summary>The reporter for this trace alone, in place of the tracer's.</summary>
    public IReporter? Reporter { get; init; }

    /// <summary>For a span that started after its trace was reported: that trace, whose fate it shares.</summary>
    public RecordedTrace? Origin { get; init; }

    /// <summary>When the origin stops taking late spans. Those under a late span obey it too, or a chain of them could go on for ever.</summary>
    public long LateSpansEndAt { get; init; } = long.MaxValue;

    public SpanLedger Ledger => Reporter is null ? Recorder.ConfiguredLedger : Recorder.PerTraceLedger;
}
