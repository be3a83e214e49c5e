namespace Tapping;

/// <summary>Spans that only encoders have read, for reuse while they are still in the cache. Only the engine's thread uses it.</summary>
internal sealed class SpanPool
{
    private readonly Slot[] _free = new Slot[2048];
    private int _count;

    public FinishedSpan Rent(TraceId traceId, ulong id, ulong parentId, ServiceEndpoint endpoint, long startTime) =>
        _count == 0 ? new FinishedSpan(traceId, id, parentId, endpoint, startTime) : _free[--_count].Span.Reuse(traceId, id, parentId, endpoint, startTime);

    public void Return(FinishedTrace trace)
    {
        foreach (FinishedSpan span in trace.SpanArray)
        {
            if (_count < _free.Length && span.TryEmpty())
                _free[_count++].Span = span;
        }
    }

    // An array of structs spares each store a type check.
    private struct Slot
    {
        public FinishedSpan Span;
    }
}
