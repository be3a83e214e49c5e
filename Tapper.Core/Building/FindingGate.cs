namespace Tapping;

/// <summary>The part of <see cref="TraceGate"/> that keeps traces for their findings, and tags them. Only the thread that builds the spans uses it.</summary>
internal sealed class FindingGate(Recorder recorder)
{
    private readonly FindingQuota _quota = new(recorder.Finder.Options.KeepPerMinute, recorder.Time);

    private bool KeepsTraces => recorder.Sampler.Tail?.KeepsFindings == true;

    private bool TagsTraces => recorder.Finder.Options.Tag || KeepsTraces;

    /// <summary>A first look, before redaction, which spares the traces with nothing wrong the cost of that.</summary>
    public bool Wants(FinishedTrace trace) => TagsTraces && trace.Findings.Count > 0;

    /// <summary>For a trace that has been redacted.</summary>
    public void Apply(RecordedTrace source, FinishedTrace trace)
    {
        if (!TagsTraces)
            return;
        if (trace.Verdict.IsPassedOver && KeepsTraces && _quota.TryTake(trace.Findings))
            trace.Verdict = source.Whole.Verdict = Verdict.KeptByTail;
        Tag(source, trace);
    }

    /// <summary>Kinds from a chunk wait for the root. Those from spans that follow the root go on the first of them.</summary>
    private static void Tag(RecordedTrace source, FinishedTrace trace)
    {
        IReadOnlyList<Finding> findings = trace.Findings;
        for (int i = 0; i < findings.Count; i++)
            source.UntaggedKinds |= (byte)(1 << Array.IndexOf(FindingKinds.All, findings[i].Kind));
        if (source.UntaggedKinds == 0 || !source.HasRootLeft)
            return;

        string kinds = NamesOf(source.UntaggedKinds);
        source.UntaggedKinds = 0;
        FinishedSpan first = trace.SpanArray[0];
        if (first.Tag(TagKeys.Findings) is null)
            first.AppendTag(TagKeys.Findings, new TagValue(kinds));
    }

    private static string NamesOf(byte kinds) => string.Join(',', FindingKinds.All.Where((_, index) => (kinds & (1 << index)) != 0));
}
