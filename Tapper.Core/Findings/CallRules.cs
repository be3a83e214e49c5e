namespace Tapping;

/// <summary>Finds calls that were retried, repeated, or made one after another.</summary>
internal static class CallRules
{
    private const string RetryAdvice = "Find out why the first attempts fail: their spans have the status or the exception.";
    private const string RepeatAdvice = "Ask for all the items in one call, or cache the answer.";
    private const string SerialAdvice = "If none of them needs an earlier one's answer, start them all and await Task.WhenAll.";

    // After a longer pause, a call waited for something other than the one before it.
    private const long LongestGap = 250 * TimeSpan.TicksPerMillisecond;

    public static void Apply(FindingList found, List<FinishedSpan> clientSpans)
    {
        foreach (IGrouping<ulong, FinishedSpan> siblings in clientSpans.GroupBy(span => span.ParentBits))
        {
            if (siblings.Count() < 2)
                continue;
            List<RemoteCall> calls = RemoteCall.From(siblings);
            AddRetries(found, calls);
            calls.RemoveAll(call => call.WasSuperseded);
            HashSet<RemoteCall> repeated = AddRepeats(found, calls);
            AddSerialRuns(found, calls, repeated);
        }
    }

    private static FinishedSpan[] SpansOf(IEnumerable<RemoteCall> calls) => [.. calls.SelectMany(call => call.Attempts)];

    private static void AddRetries(FindingList found, List<RemoteCall> calls)
    {
        foreach (IGrouping<string?, RemoteCall> alike in calls.Where(call => call.Attempts.Count >= found.Options.Retries).GroupBy(call => call.Shape))
        {
            RemoteCall[] retried = [.. alike];
            FinishedSpan[] spans = SpansOf(retried);
            int attempts = retried.Max(call => call.Attempts.Count);
            // Calls that are retried side by side cannot cost more than the time from the first start to the last.
            long ticks = Math.Min(retried.Sum(call => call.Attempts[^1].StartTime - call.StartTime), spans.Max(span => span.StartTime) - spans[0].StartTime);
            string message = retried.Length == 1
                ? $"A call{found.Under(spans[0])} took {attempts} attempts, which cost {FindingList.Show(ticks)}."
                : $"{retried.Length} calls{found.Under(spans[0])} took up to {attempts} attempts each, which cost {FindingList.Show(ticks)}.";
            found.Add(FindingKinds.Retries, spans, ticks, new FindingText(message, RetryAdvice, retried[0].Label), retried[0].Family);
        }
    }

    private static HashSet<RemoteCall> AddRepeats(FindingList found, List<RemoteCall> calls)
    {
        var repeated = new HashSet<RemoteCall>();
        foreach (IGrouping<string?, RemoteCall> alike in calls.Where(call => call.Shape is not null).GroupBy(call => call.Shape))
        {
            RemoteCall[] repeats = [.. alike];
            if (repeats.Length < found.Options.RepeatedCall)
                continue;
            repeated.UnionWith(repeats);
            FinishedSpan[] spans = SpansOf(repeats);
            long ticks = FindingList.TimeOf(spans);
            string message = $"The same call was made {repeats.Length} times{found.Under(spans[0])}, for {FindingList.Show(ticks)}.";
            found.Add(FindingKinds.RepeatedCall, spans, ticks, new FindingText(message, RepeatAdvice, repeats[0].Label), repeats[0].Family);
        }

        return repeated;
    }

    // A call that overlaps another is already made together with it, and ends the run. Repeats have a finding of their own.
    private static void AddSerialRuns(FindingList found, List<RemoteCall> calls, HashSet<RemoteCall> repeated)
    {
        var run = new List<RemoteCall>();
        long latestEnd = 0;
        for (int i = 0; i < calls.Count; i++)
        {
            RemoteCall call = calls[i];
            bool overlapsEarlier = call.StartTime < latestEnd - UnixTicks.PerMicrosecond;
            bool overlapsNext = i + 1 < calls.Count && calls[i + 1].StartTime < call.EndTime - UnixTicks.PerMicrosecond;
            bool standsAlone = !overlapsEarlier && !overlapsNext && !repeated.Contains(call);
            if (!standsAlone || call.StartTime - latestEnd > LongestGap)
            {
                AddIfWorthwhile(found, run);
                run.Clear();
            }

            if (standsAlone)
                run.Add(call);
            latestEnd = Math.Max(latestEnd, call.EndTime);
        }

        AddIfWorthwhile(found, run);
    }

    private static void AddIfWorthwhile(FindingList found, List<RemoteCall> run)
    {
        if (run.Count < found.Options.SerialCalls)
            return;
        long total = run.Sum(call => call.EndTime - call.StartTime);
        long saving = total - run.Max(call => call.EndTime - call.StartTime);
        if (saving < found.Options.SerialSaving.Ticks)
            return;
        FinishedSpan[] spans = SpansOf(run);
        string message = $"{run.Count} calls{found.Under(spans[0])} ran one after another for {FindingList.Show(total)}, "
            + $"and would take {FindingList.Show(saving)} less together.";
        string subject = string.Join(", ", run.Select(call => call.Label).Distinct().Take(10));
        found.Add(FindingKinds.SerialCalls, spans, saving, new FindingText(message, SerialAdvice, subject), Fingerprint.WithoutIds(run[0].Family));
    }
}
