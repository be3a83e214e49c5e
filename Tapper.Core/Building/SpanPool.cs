namespace Tapping;

/// <summary>
/// Spans and traces that only encoders have read, for reuse while they are still in the cache. Only the thread that
/// builds spans uses it. Without it the standard trace allocates twice as much, and takes an eighth more CPU.
/// </summary>
internal sealed class SpanPool
{
    private const int MostSpans = 2048;
    private const int LargestTrace = 16;

    private readonly Stack<FinishedSpan> _spans = new();

    // One for each number of spans is enough, since a trace comes back before the next is made.
    private readonly FinishedTrace?[] _tracesBySize = new FinishedTrace?[LargestTrace + 1];

    public FinishedSpan Rent(TraceId traceId, ulong id, ulong parentId, ServiceEndpoint endpoint, long startTime) =>
        _spans.TryPop(out FinishedSpan? span)
            ? span.Reuse(traceId, id, parentId, endpoint, startTime)
            : new FinishedSpan(traceId, id, parentId, endpoint, startTime);

    public FinishedTrace RentTrace(ReadOnlySpan<FinishedSpan> spans, bool hasRoot, TracePart source)
    {
        if (spans.Length > LargestTrace || _tracesBySize[spans.Length] is not { } trace)
            return new FinishedTrace(spans.ToArray(), hasRoot, source);
        _tracesBySize[spans.Length] = null;
        return trace.Reuse(spans, hasRoot, source);
    }

    public void Return(FinishedTrace trace)
    {
        FinishedSpan[] spans = trace.SpanArray;
        // Backwards, so that the next trace of this shape gets each span in its old place, with room for its tags.
        for (int i = spans.Length - 1; i >= 0; i--)
        {
            if (spans[i].TryEmpty() && _spans.Count < MostSpans)
                _spans.Push(spans[i]);
        }

        trace.Empty();
        if (spans.Length <= LargestTrace)
            _tracesBySize[spans.Length] = trace;
    }
}
