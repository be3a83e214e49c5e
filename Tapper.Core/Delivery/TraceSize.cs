namespace Tapping;

/// <summary>Roughly the memory that a finished trace holds, counting shared strings as its own.</summary>
internal static class TraceSize
{
    private const int SpanBytes = 128;
    private const int DetailBytes = 64;
    private const int TagBytes = 24;

    public static long Estimate(FinishedSpan[] spans)
    {
        long bytes = 0;
        foreach (FinishedSpan span in spans)
        {
            bytes += SpanBytes + (2L * span.Name.Length);
            foreach (ref readonly SpanTag tag in span.TagSpan)
                bytes += Estimate(tag);
            if (span.Details?.Events is { } events)
                bytes += events.Sum(e => DetailBytes + (2L * e.Value.Length) + e.Attributes.Sum(tag => Estimate(tag)));
            if (span.Details?.Links is { } links)
                bytes += links.Sum(link => DetailBytes + link.Attributes.Sum(tag => Estimate(tag)));
        }
        return bytes;
    }

    private static long Estimate(in SpanTag tag) => TagBytes + (2L * (tag.Key.Length + tag.Value.Length));
}
