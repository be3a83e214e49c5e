namespace Tapping;

internal static class SpanViews
{
    public static string[] EventValues(this FinishedSpan span) => [.. span.Events.Select(e => e.Value)];

    public static object Value(this FinishedSpan span, string key) => span.Tag(key)?.ToObject();

    public static FinishedSpan Named(this IEnumerable<FinishedSpan> spans, string name) => Assert.Single(spans, span => span.Name == name);

    public static (long Started, long Delivered, long Held, long Dropped) Counts(this SpanCounts counts) =>
        (counts.Started, counts.Delivered, counts.Held, counts.Dropped);
}
