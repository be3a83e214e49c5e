namespace Tapping;

/// <summary>
/// A held trace that keeps the facts of its root in its own fields. If it has no other span, it needs no inbox,
/// and this one object is all that passes from the caller's core to the one that builds the span.
/// </summary>
internal abstract class SelfDescribedTrace(TraceSetup setup, in TraceHead head) : RecordedTrace(setup, head, setup.Recorder.Time.GetTimestamp(), isHeld: true)
{
    public abstract SpanKind RootKind { get; }

    /// <summary>Writes the name and the facts that the root started with. The thread that builds the spans calls this.</summary>
    public abstract void WriteRootStart(SpanEditor root);

    /// <summary>Writes the facts that it ended with, after <see cref="RecordedTrace.TryEndAlone"/> has succeeded.</summary>
    public abstract void WriteRootEnd(SpanEditor root);
}
