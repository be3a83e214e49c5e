namespace Tapping;

/// <summary>The last word on a finished trace, in its actor: tail sampling, then redaction.</summary>
internal sealed class TraceGate(Recorder recorder, Redactor? rules, bool statisticsWanted)
{
    private readonly TraceRedactor? _redactor = rules is null ? null : new TraceRedactor(rules);

    /// <summary>Whether the trace's fate depends on spans still to come, so that none should leave early.</summary>
    public bool NeedsWhole(RecordedTrace trace) => (_redactor?.HasFilter == true && !trace.IsFiltered) || IsUndecided(trace);

    /// <summary>Whether tail sampling may yet keep the trace.</summary>
    public bool IsUndecided(RecordedTrace trace) => trace.Verdict is { Sampled: false, IsByHand: false } && recorder.Sampler.Tail is not null;

    /// <summary>Applies what the spans have shown already, so that those which are reported apart from them share their fate.</summary>
    public void JudgeSoFar(RecordedTrace trace, ReadOnlySpan<FinishedSpan> held)
    {
        RecordedTrace whole = trace.Origin ?? trace;
        if (IsUndecided(trace) && !whole.Verdict.IsByHand && recorder.Sampler.Tail?.KeepsAny(held) == true)
            trace.Verdict = whole.Verdict = Verdict.Chosen;
        if (_redactor?.HasFilter == true && !whole.IsFiltered)
            whole.IsFiltered |= !_redactor.Clean(held.ToArray().Select(span => span.CopyAt(span.EndTime)));
    }

    /// <summary>Redacts copies of a live trace's spans. False if a rule would drop the trace.</summary>
    public bool MayShow(RecordedTrace trace, List<FinishedSpan> copies) => !(trace.Origin ?? trace).IsFiltered && _redactor?.Clean(copies) != false;

    /// <summary>Why the trace goes to no ordinary reporter; null if it is kept.</summary>
    public DropReason? Judge(FinishedTrace trace)
    {
        RecordedTrace whole = trace.Source.Origin ?? trace.Source;
        if (trace.Verdict is { Sampled: false, IsByHand: false })
        {
            if (!whole.Verdict.Sampled && !whole.Verdict.IsByHand && recorder.Sampler.Tail?.Keeps(trace) == true)
                whole.Verdict = Verdict.Chosen;
            trace.Verdict = whole.Verdict;
        }
        bool isSeen = trace.Verdict.Sampled || statisticsWanted;
        if (_redactor is not null && (isSeen || _redactor.HasFilter))
            whole.IsFiltered |= !_redactor.Clean(trace.SpanArray);
        return whole.IsFiltered && isSeen ? DropReason.Filtered : trace.Verdict.Sampled ? null : DropReason.NotSampled;
    }
}
