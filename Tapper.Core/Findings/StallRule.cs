namespace Tapping;

/// <summary>Finds a trace that the runtime held up.</summary>
internal static class StallRule
{
    private const string CollectorAdvice = "Find what allocates or survives the most, with dotnet-counters or dotnet-gcdump.";
    private const string PoolAdvice = "Look for code that blocks a pool thread, such as .Result, .Wait() or synchronous I/O, here or in other requests.";

    // A call that ends this soon after a stall probably had its answer already.
    private const long SoonAfter = 50 * TimeSpan.TicksPerMillisecond;

    /// <param name="found">The trace's findings.</param>
    /// <param name="root">Its root.</param>
    /// <param name="stalls">Those that overlap the root.</param>
    public static void Apply(FindingList found, FinishedSpan root, List<Stall> stalls)
    {
        long duration = root.EndTime - root.StartTime;
        List<(long From, long To)> waits = WaitsForOthers(found.Trace, root);
        foreach (IGrouping<StallCause, Stall> ofOneCause in stalls.GroupBy(stall => stall.Cause))
        {
            long lost = Math.Min(duration, ofOneCause.Sum(stall => TimeLostTo(stall, root, waits)));
            if (lost < found.Options.RuntimeStall.Ticks || lost < duration * found.Options.RuntimeStallShare)
                continue;
            bool isCollector = ofOneCause.Key == StallCause.GarbageCollection;
            string what = isCollector ? "Garbage collection paused the process" : "The thread pool kept work waiting";
            string message = $"{what} for {FindingList.Show(lost)} of the {FindingList.Show(duration)} that {FindingList.NameOf(root)} took.";
            var text = new FindingText(message, isCollector ? CollectorAdvice : PoolAdvice);
            found.Add(FindingKinds.RuntimeStall, [root], lost, text, ofOneCause.Key.ToString());
        }
    }

    // A stall costs nothing while the trace is waiting for another service anyway.
    private static long TimeLostTo(Stall stall, FinishedSpan root, List<(long From, long To)> waits)
    {
        long from = Math.Max(stall.From, root.StartTime);
        long to = Math.Min(stall.To, root.EndTime);
        int index = waits.BinarySearch((to, long.MaxValue));
        int last = (index >= 0 ? index : ~index) - 1;
        bool isStillWaiting = last >= 0 && waits[last].To > stall.To + SoonAfter;
        return isStillWaiting ? Math.Max(0, waits[last].From - from) : to - from;
    }

    /// <summary>The times in which a call or a query was under way, in order and without overlaps.</summary>
    private static List<(long From, long To)> WaitsForOthers(FinishedTrace trace, FinishedSpan root)
    {
        var waits = new List<(long From, long To)>();
        foreach (FinishedSpan call in trace.SpanArray.Where(span => span.Kind == SpanKind.Client && span != root).OrderBy(span => span.StartTime))
        {
            if (waits.Count > 0 && call.StartTime < waits[^1].To)
                waits[^1] = (waits[^1].From, Math.Max(waits[^1].To, call.EndTime));
            else
                waits.Add((call.StartTime, call.EndTime));
        }

        return waits;
    }
}
