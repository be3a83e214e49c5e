namespace Tapping;

/// <summary>The data of the Problems and Operations pages, in the shapes of <c>types.d.ts</c>. Times are in milliseconds.</summary>
internal sealed class StatisticsApi(ViewerFeed feed)
{
    public object Problems()
    {
        // The newest stored trace with each fingerprint.
        var examples = new Dictionary<string, TraceId>();
        foreach (StoredTrace trace in feed.Store.All().Where(trace => trace.Head is not null).OrderBy(trace => trace.Start))
        {
            foreach (StoredFinding finding in trace.Findings)
                examples[finding.Summary.Fingerprint] = trace.Id;
        }

        return new
        {
            IsSample = SeesOnlyASample(),
            feed.Problems.Forgotten,
            Problems = feed.Problems.Read().Select(problem => new
            {
                Finding = Describe(problem.Latest),
                problem.Service,
                problem.Count,
                Total = UnixTicks.ToMilliseconds(problem.TotalTicks),
                LastSeen = UnixTicks.ToMilliseconds(problem.LastSeen),
                Example = examples.TryGetValue(problem.Latest.Fingerprint, out TraceId id) ? id.ToString() : null,
            }),
        };
    }

    public object Operations() => new
    {
        IsSample = SeesOnlyASample(),
        Operations = feed.Operations.Read().Select(row => new
        {
            row.Operation.Id,
            row.Operation.Type,
            row.Operation.Service,
            row.Operation.Name,
            row.IsOverflow,
            row.Count,
            row.Errors,
            Median = UnixTicks.ToMilliseconds(row.Median),
            P95 = UnixTicks.ToMilliseconds(row.P95),
            P99 = UnixTicks.ToMilliseconds(row.P99),
            Bars = row.Bars.Select(bar => new { From = UnixTicks.ToMilliseconds(bar.FromTicks), To = UnixTicks.ToMilliseconds(bar.ToTicks), bar.Count }),
        }),
    };

    public static object Describe(FindingSummary finding) => new
    {
        finding.Kind,
        finding.Message,
        finding.Subject,
        finding.Advice,
        finding.Fingerprint,
        Location = finding.Location?.ToString(),
        Cost = UnixTicks.ToMilliseconds(finding.CostTicks),
    };

    // A trace that is not even recorded cannot be counted.
    private bool SeesOnlyASample() => Array.Exists(feed.Tracers, tracer =>
    {
        HeadSampler sampler = tracer.Recorder.Sampler;
        TracerStats stats = tracer.Stats;
        bool leavesSomeOut = !sampler.KeepsAll || stats.UnsampledByCaller > 0;
        return (leavesSomeOut && !sampler.RecordsPassedOver(ownReporter: null)) || stats.DroppedByReason.ContainsKey(DropReason.TooManyTraces);
    });
}
