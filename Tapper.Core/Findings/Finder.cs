using System.Collections.Frozen;

namespace Tapping;

/// <summary>Applies all the rules to a trace, and counts what they find. Any thread may use it.</summary>
internal sealed class Finder(FindingOptions options, TimeProvider time, Warnings warnings) : IFinder, IDisposable
{
    private readonly long[] _counts = new long[FindingKinds.All.Length];

    public FindingOptions Options => options;

    public StallWatch Stalls { get; } = new();

    /// <summary>The count of each kind that has any.</summary>
    public IReadOnlyDictionary<string, long> Counts => FindingKinds.All
        .Select((kind, index) => KeyValuePair.Create(kind, Volatile.Read(ref _counts[index])))
        .Where(count => count.Value > 0)
        .ToFrozenDictionary();

    /// <summary>Stalls are in real time, so they say nothing of a trace on a fake clock.</summary>
    public void WatchStalls()
    {
        if (time == TimeProvider.System && !options.Ignore.Contains(FindingKinds.RuntimeStall))
            Stalls.Start();
    }

    public IReadOnlyList<Finding> Find(FinishedTrace trace)
    {
        try
        {
            return ApplyRules(trace);
        }
        catch (Exception fault)
        {
            warnings.Raise("findings", $"A trace could not be examined: {SafeText.Describe(fault)}. It has no findings. Please report this.");
            return [];
        }
    }

    public void Count(IReadOnlyList<Finding> findings)
    {
        for (int i = 0; i < findings.Count; i++)
            Interlocked.Increment(ref _counts[Array.IndexOf(FindingKinds.All, findings[i].Kind)]);
    }

    public void Dispose() => Stalls.Dispose();

    private Finding[] ApplyRules(FinishedTrace trace)
    {
        // One pass sorts out the few spans that a rule could be about. Most traces have none, and allocate nothing.
        List<FinishedSpan>? queries = null, calls = null, waiting = null, unfinished = null;
        foreach (FinishedSpan span in trace.SpanArray)
        {
            if (span.Kind == SpanKind.Consumer && SpanRules.MailboxWaitOf(span) >= options.MailboxWait.Ticks)
                (waiting ??= []).Add(span);
            if (span.Ending != SpanEnding.Finished)
                (unfinished ??= []).Add(span);
            else if (Queries.IsQuery(span))
                (queries ??= []).Add(span);
            else if (span.Kind == SpanKind.Client && span != trace.Root)
                (calls ??= []).Add(span);
        }

        List<Stall>? stalls = StallsDuring(trace.Root);
        if (queries is null && calls is null && waiting is null && unfinished is null && stalls is null)
            return [];

        var found = new FindingList(trace, options);
        if (queries is not null)
            QueryRules.Apply(found, queries);
        if (calls is not null)
            CallRules.Apply(found, calls);
        if (waiting is not null)
            SpanRules.AddMailboxWaits(found, waiting);
        // Spans that the tracer's stop cut short might yet have ended.
        if (unfinished is not null && !trace.Source.WasStopped)
            SpanRules.AddUnfinished(found, unfinished);
        if (stalls is not null)
            StallRule.Apply(found, trace.Root!, stalls);
        return [.. found.All.OrderByDescending(finding => finding.Cost)];
    }

    private List<Stall>? StallsDuring(FinishedSpan? root)
    {
        if (root is not { Ending: SpanEnding.Finished } || root.Duration < options.RuntimeStall)
            return null;
        Stalls.CatchUp();
        return Stalls.History.During(root.StartTime, root.EndTime) is { Count: > 0 } stalls ? stalls : null;
    }
}
