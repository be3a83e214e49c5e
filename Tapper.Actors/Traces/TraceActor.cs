using Akka.Actor;

namespace Tapping;

/// <summary>Holds the spans of one live trace, and is then leased to another.</summary>
internal sealed class TraceActor(Recorder recorder, TraceRoster roster, ReporterSet reporters) : ActorBase
{
    private readonly TraceBuilder _builder = new(recorder, reporters);

    protected override bool Receive(object message)
    {
        var lease = (TraceLease)message;
        if (lease.Trace is { } trace && Visit(trace) is { } deadline)
        {
            roster.Keep(lease, deadline, _builder.WithholdsRoot);
        }
        else
        {
            _builder.Reset();
            roster.Release(lease);
        }
        return true;
    }

    /// <summary>When to look again; null if the trace is over.</summary>
    private long? Visit(RecordedTrace trace)
    {
        try
        {
            Inbox calls = trace.Collect(roster.Inboxes, roster.Now, roster.IsStopping, out long expiresAt)!;
            bool isOver = _builder.Apply(trace, calls);
            roster.Inboxes.Return(calls);
            if (isOver)
                return null;
            if (roster.IsFlushing && _builder.WithholdsRoot)
                _builder.ReportRoot();
            bool isLookedAt = false;
            foreach (Inspection inspection in roster.Inspections)
                isLookedAt |= inspection.Offer(trace, _builder.Held, roster.Now, reporters.Gate);
            if (!isLookedAt)
                _builder.ReleaseOldChildren(roster.Now);
            return expiresAt;
        }
        catch (Exception fault)
        {
            trace.Ledger.CountDropped(DropReason.Fault, trace.Abandon());
            recorder.Warnings.Raise("trace", $"A trace was dropped because building it threw {SafeText.Describe(fault)}. Please report this as a bug.");
            return null;
        }
    }
}
