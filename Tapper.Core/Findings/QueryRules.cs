namespace Tapping;

/// <summary>Finds repeated and slow queries.</summary>
internal static class QueryRules
{
    private const string RepeatAdvice = "Do it for all the rows in one statement: with a join, Include or an IN list, or with one batch for writes.";
    private const string SlowAdvice = "Read its query plan, and look for a missing index, a lock, or more rows than are needed.";

    public static void Apply(FindingList found, List<FinishedSpan> queries)
    {
        // An N+1 repeats one text, so its shape is worked out once.
        var shapes = new Dictionary<string, string?>();
        string? ShapeOf(FinishedSpan span)
        {
            if (Queries.TextOf(span) is not { } text)
                return null;
            if (!shapes.TryGetValue(text, out string? shape))
                shapes[text] = shape = Queries.ShapeOf(span);
            return shape;
        }

        // A shape that is cut short does not tell one statement from another.
        string? SameFor(FinishedSpan span) => ShapeOf(span) is [.., SqlShape.Cut] ? Queries.TextOf(span) : ShapeOf(span);

        if (queries.Count >= found.Options.RepeatedQuery)
        {
            // A query that failed may have been tried again, and so is no repeat.
            IEnumerable<FinishedSpan> succeeded = queries.Where(span => span.Status != SpanStatus.Error);
            foreach (var group in succeeded.GroupBy(span => (span.ParentBits, span.Remote, SameFor(span))))
                AddIfRepeated(found, [.. group], ShapeOf(group.First()));
        }

        IEnumerable<FinishedSpan> slow = queries.Where(span => span.Duration >= found.Options.SlowQuery);
        foreach (var group in slow.GroupBy(span => (span.ParentBits, Shape: ShapeOf(span), span.Name)))
            AddSlow(found, [.. group], group.Key.Shape);
    }

    private static void AddIfRepeated(FindingList found, FinishedSpan[] spans, string? shape)
    {
        if (shape is null || spans.Length < found.Options.RepeatedQuery || Queries.IsHousekeeping(shape))
            return;
        // The commands of one SaveChanges count once. The application asked for a batch, and the driver chose to send each row alone.
        int times = spans.Count(span => span.Identity == 0) + spans.Where(span => span.Identity != 0).DistinctBy(span => span.Identity).Count();
        if (times < found.Options.RepeatedQuery)
            return;
        long ticks = FindingList.TimeOf(spans);
        string message = $"The same query ran {spans.Length} times{found.Under(spans[0])}, for {FindingList.Show(ticks)}.";
        found.Add(FindingKinds.RepeatedQuery, spans, ticks, new FindingText(message, RepeatAdvice, shape), shape);
    }

    private static void AddSlow(FindingList found, FinishedSpan[] spans, string? shape)
    {
        string longest = FindingList.Show(spans.Max(span => span.EndTime - span.StartTime));
        string message = spans.Length == 1
            ? $"A query{found.Under(spans[0])} took {longest}."
            : $"A query{found.Under(spans[0])} was slow {spans.Length} times, and took up to {longest}.";
        string identity = shape ?? Fingerprint.WithoutIds(spans[0].Name);
        found.Add(FindingKinds.SlowQuery, spans, FindingList.TimeOf(spans), new FindingText(message, SlowAdvice, shape), identity);
    }
}
