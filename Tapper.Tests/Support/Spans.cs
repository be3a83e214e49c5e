namespace Tapping;

/// <summary>Checks on all the spans that a test made.</summary>
internal static class Spans
{
    /// <summary>Waits until no trace is in progress, and gives all that the services reported.</summary>
    public static async Task<List<FinishedSpan>> SettledAsync(params WebRig[] services)
    {
        await Wait.Until(() => services.All(service => service.Tracer.Stats is { LiveTraces: 0, Held: 0 }));
        return [.. services.SelectMany(service => service.Reporter.Traces).SelectMany(trace => trace.Spans)];
    }

    public static void AssertWhole(this IReadOnlyCollection<FinishedSpan> spans)
    {
        Assert.Single(spans.DistinctBy(span => span.TraceId));
        Assert.Single(spans, span => span.ParentId is null);
        Assert.DoesNotContain(spans, span => span.ParentId is { } parent && !spans.Any(other => other.SpanId == parent));
        Assert.DoesNotContain(spans, span => span.Ending != SpanEnding.Finished);
        Assert.Equal(spans.Count, spans.DistinctBy(span => span.SpanId).Count());
    }

    /// <summary>Each span as <c>parent > name</c>, sorted.</summary>
    public static string[] Edges(this IReadOnlyCollection<FinishedSpan> spans) =>
        [.. spans.Select(span => $"{spans.FirstOrDefault(parent => parent.SpanId == span.ParentId)?.Name} > {span.Name}".Trim()).Order(StringComparer.Ordinal)];

    /// <summary>Everything that a reporter could show.</summary>
    public static string AllText(this IEnumerable<FinishedSpan> spans) => string.Join('\n', spans.Select(span =>
        $"{span.Name} {span.Remote} {string.Join(' ', span.Tags)} {string.Join(' ', span.Events.Select(e => e.Describe()))} {string.Join(' ', span.Links)}"));
}
