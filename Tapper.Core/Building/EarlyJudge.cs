namespace Tapping;

/// <summary>Keeps a live trace that has failed or is slow already, while the other instances still hold their parts of it.</summary>
internal sealed class EarlyJudge(TraceGate gate, TraceSharing sharing)
{
    /// <summary>Gives the timestamp for the next look, or null if the trace needs none.</summary>
    public long? Look(RecordedTrace trace, ReadOnlySpan<FinishedSpan> held, bool isAsync, long now)
    {
        if (!gate.IsUndecided(trace))
            return null;
        bool runsLong = now - trace.StartedAt >= sharing.JudgingInterval;
        // An async root that is left open ends at its trace's last call, so its age says nothing.
        ReadOnlySpan<FinishedSpan> ageing = isAsync ? held[1..] : held;
        if (!runsLong || !gate.TryKeepSoFar(trace, held, LongestOpen(trace, ageing, now)))
            return now + sharing.JudgingInterval;

        gate.FilterSoFar(trace, held);
        if (!trace.Whole.IsFiltered)
            sharing.Keep(trace.TraceId);
        return null;
    }

    private static TimeSpan LongestOpen(RecordedTrace trace, ReadOnlySpan<FinishedSpan> spans, long now)
    {
        long time = trace.Clock.ToUnixTicks(now);
        long earliestStart = time;
        foreach (FinishedSpan span in spans)
        {
            if (span.IsOpen)
                earliestStart = Math.Min(earliestStart, span.StartTime);
        }

        // A span that was given an earlier start may be given an earlier end too.
        long traceStart = trace.Clock.ToUnixTicks(trace.StartedAt);
        return TimeSpan.FromTicks(time - Math.Max(earliestStart, traceStart));
    }
}
