namespace Tapping;

/// <summary>Works out which of a trace's spans go on after its root: the independent ones, and all that started under those.</summary>
internal sealed class IndependentSpans
{
    private const int MostRemembered = 4096;

    // The latest such spans that have left in chunks, since more may still start under them.
    private HashSet<ulong>? _left;

    /// <summary>Whether the trace has had any.</summary>
    public bool Any { get; set; }

    public void MarkDescendants(HeldSpans spans)
    {
        // A parent stands before its children, so one pass reaches them all.
        foreach (FinishedSpan span in spans.All[1..])
        {
            FinishedSpan? parent = spans.Find(span.ParentBits);
            span.IsIndependent |= parent is null ? _left?.Contains(span.ParentBits) == true : parent.IsIndependent && parent != spans.Root;
        }
    }

    /// <summary>Call this before the finished children leave.</summary>
    public void RememberFinished(HeldSpans spans)
    {
        if (!Any)
            return;
        MarkDescendants(spans);
        if (_left is null || _left.Count > MostRemembered)
            _left = [];
        foreach (FinishedSpan span in spans.All)
        {
            if (span is { IsIndependent: true, IsOpen: false })
                _left.Add(span.Id);
        }
    }

    public void Reset()
    {
        Any = false;
        _left = null;
    }
}
