namespace Tapping;

/// <summary>A finding of a stored trace, with the ids of its spans.</summary>
internal sealed record StoredFinding(FindingSummary Summary, SpanId[] Spans)
{
    private const int OwnBytes = 250;

    public long Bytes => OwnBytes + (2 * (Summary.Message.Length + (Summary.Subject?.Length ?? 0))) + (sizeof(ulong) * Spans.Length);

    public static StoredFinding Of(Finding finding) => new(FindingSummary.Of(finding), [.. finding.Spans.Select(span => span.SpanId)]);
}
