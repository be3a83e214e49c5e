namespace Tapping;

/// <summary>The data that the viewer's pages show, in the shapes of <c>types.d.ts</c>. Times are in milliseconds.</summary>
internal sealed class ViewerApi(ViewerFeed feed)
{
    private const int MostListed = 200;

    private static readonly TimeSpan s_patience = TimeSpan.FromSeconds(10);

    public object Recent(TraceFilter filter)
    {
        StoredTrace[] all = [.. feed.Store.All().Where(trace => trace.Head is not null)];
        return new
        {
            Stored = all.Length,
            Operation = filter.Operation.Length == 0 ? null : feed.Operations.NameOf(filter.Operation),
            Traces = all.OrderByDescending(trace => trace.Start).Where(filter.Matches).Take(MostListed).Select(trace => new
            {
                Id = trace.Id.ToString(),
                Name = NameOf(trace.Head!),
                trace.Head!.Endpoint.Service,
                Start = UnixTicks.ToMilliseconds(trace.Start),
                Duration = UnixTicks.ToMilliseconds(trace.End - trace.Start),
                Spans = trace.SpanCount,
                Error = trace.HasError,
                Timeout = trace.HasTimeout,
                Findings = trace.Findings.Select(finding => finding.Summary.Kind).Distinct(),
            }),
        };
    }

    public async Task<object?> TraceAsync(TraceId id, CancellationToken cancellationToken)
    {
        List<LiveTrace> live = await InspectAsync(id, cancellationToken).ConfigureAwait(false) ?? [];
        StoredTrace? stored = feed.Store.Find(id);
        IEnumerable<FinishedSpan> spans = (stored?.Spans ?? []).Concat(live.SelectMany(trace => trace.Spans));
        List<LaidOutSpan> rows = TraceLayout.Of([.. spans.DistinctBy(span => (span.Id, span.Shared))]);
        if (rows.Count == 0)
            return null;
        long start = rows.Min(row => row.Span.StartTime);
        ILookup<SpanId, LogLine> logs = (stored?.Logs.Reverse() ?? []).ToLookup(line => line.Span);
        // A shared id names two spans, and only the server's half is ever current.
        HashSet<ulong> shared = [.. rows.Where(row => row.Span.Shared).Select(row => row.Span.Id)];
        return new
        {
            Id = id.ToString(),
            Start = UnixTicks.ToMilliseconds(start),
            Duration = UnixTicks.ToMilliseconds(rows.Max(row => row.Span.EndTime) - start),
            Live = live.Count > 0,
            Stored = stored?.Head is not null,
            Omitted = stored?.Omitted ?? 0,
            Findings = (stored?.Findings ?? []).OrderByDescending(finding => finding.Summary.CostTicks).Select(finding => new
            {
                Finding = StatisticsApi.Describe(finding.Summary),
                Spans = finding.Spans.Select(span => span.ToString()),
            }),
            Spans = rows.Select(row => Describe(row, start, row.Span.Shared == shared.Contains(row.Span.Id) ? logs[row.Span.SpanId] : [])),
        };
    }

    public byte[]? Zipkin(TraceId id) => feed.Store.Find(id) is { Head: not null } stored ? ZipkinV2Format.Document(stored.Spans) : null;

    public async Task<object?> LiveAsync(CancellationToken cancellationToken)
    {
        List<LiveTrace>? live = await InspectAsync(null, cancellationToken).ConfigureAwait(false);
        if (live is null)
            return null;
        return new
        {
            Total = feed.Tracers.Sum(tracer => tracer.Stats.LiveTraces),
            Traces = live.OrderByDescending(trace => trace.Age).Select(trace => new
            {
                Id = trace.Spans[0].TraceId.ToString(),
                Root = trace.Spans[0].SpanId.ToString(),
                Name = NameOf(trace.Spans[0]),
                trace.Spans[0].Endpoint.Service,
                Age = trace.Age.TotalMilliseconds,
                TimeLeft = trace.TimeLeft.TotalMilliseconds,
                trace.OpenSpans,
                Open = trace.Spans.Where(span => span.IsOpen).Select(span => new { Name = NameOf(span), Age = span.Duration.TotalMilliseconds }),
            }),
        };
    }

    public object Health() => new
    {
        Store = new { feed.Store.Bytes, feed.Store.MaxBytes, feed.Missed },
        Tracers = feed.Tracers.Select(tracer => new
        {
            Service = tracer.Options.ServiceOrDefault,
            Reporters = tracer.Stats.Reporters.Select(Describe),
            Logs = (tracer.Logs.Describe?.Invoke().Stats ?? []).Select(Describe),
            Settings = Pairs(SettingsListing.Of(tracer)),
        }),
    };

    // A request is named for its route only when it ends, and some have none.
    private static string NameOf(FinishedSpan span)
    {
        bool isNamedByMethod = span.Kind == SpanKind.Server && span.Name == RouteNames.KnownMethod(span.Name);
        return isNamedByMethod && span.Tag(TagKeys.HttpPath) is { } path ? $"{span.Name} {path}" : span.Name;
    }

    private static IEnumerable<string[]> Pairs(IEnumerable<SpanTag> tags) => Pairs(tags.Select(tag => (tag.FlatKey, tag.Value.ToString())));

    private static IEnumerable<string[]> Pairs(IEnumerable<(string Key, string Value)> pairs) => pairs.Select(pair => new[] { pair.Key, pair.Value });

    private static object Describe(ReporterStats stats) => new
    {
        stats.Name,
        stats.Delivered,
        stats.Queued,
        stats.Dropped,
        Reasons = Pairs(stats.DroppedByReason.Select(drop => (ValueText.NameOf(drop.Key), $"{drop.Value}"))),
        stats.LastError,
        stats.IsFailing,
    };

    private static object Describe(LaidOutSpan row, long origin, IEnumerable<LogLine> logs)
    {
        double SinceOrigin(long time) => UnixTicks.ToMilliseconds(time - origin);

        FinishedSpan span = row.Span;
        return new
        {
            Id = span.SpanId.ToString(),
            span.Shared,
            row.Depth,
            Name = NameOf(span),
            span.Endpoint.Service,
            Kind = ValueText.NameOf(span.Kind),
            Ending = span.IsOpen ? "open" : ValueText.NameOf(span.Ending),
            Error = span.Status == SpanStatus.Error,
            Remote = span.Remote?.ToString(),
            Start = SinceOrigin(span.StartTime),
            Duration = span.Duration.TotalMilliseconds,
            Self = UnixTicks.ToMilliseconds(row.SelfTime),
            Critical = row.Critical.Select(stretch => new[] { SinceOrigin(stretch.From), SinceOrigin(stretch.To) }),
            Tags = Pairs(span.Tags),
            Events = span.Events.Select(e => new { e.Value, At = SinceOrigin(e.Time), Attributes = Pairs(e.Attributes) }),
            Links = span.Links.Select(link => new
            {
                Trace = link.Context.TraceId.ToString(),
                Span = link.Context.SpanId.ToString(),
                Attributes = Pairs(link.Attributes),
            }),
            Logs = logs.Select(line => new { At = SinceOrigin(line.Time), line.Level, line.Message, line.Details }),
        };
    }

    private async Task<List<LiveTrace>?> InspectAsync(TraceId? only, CancellationToken cancellationToken)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(s_patience);
        List<LiveTrace>?[] answers = await Task.WhenAll(feed.Tracers.Select(tracer => tracer.InspectAsync(only, deadline.Token))).ConfigureAwait(false);
        return answers[0] is null ? null : [.. answers.SelectMany(answer => answer ?? [])];
    }
}
