namespace Tapping;

/// <summary>Puts the spans of one trace under their parents.</summary>
internal static class SpanTree
{
    /// <summary>Every span once, depth first and by start time. A span whose parent is missing stands at the top.</summary>
    public static IEnumerable<(FinishedSpan Span, int Depth)> InOrder(IReadOnlyList<FinishedSpan> spans)
    {
        var byId = new Dictionary<(ulong Id, bool Shared), FinishedSpan>();
        foreach (FinishedSpan span in spans)
            byId.TryAdd((span.Id, span.Shared), span);
        // The server half of a shared span goes under the client half, and takes the children.
        FinishedSpan? ParentOf(FinishedSpan span) => (span.Shared ? byId.GetValueOrDefault((span.Id, false)) : null)
            ?? byId.GetValueOrDefault((span.ParentBits, true)) ?? byId.GetValueOrDefault((span.ParentBits, false));
        ILookup<FinishedSpan?, FinishedSpan> children = spans.OrderBy(span => span.StartTime).ToLookup(ParentOf);

        var seen = new HashSet<FinishedSpan>();
        var pending = new Stack<(FinishedSpan Span, int Depth)>();
        // Going over all spans after the roots picks up those whose ids form a cycle.
        foreach (FinishedSpan top in children[null].Concat(spans))
        {
            pending.Push((top, 0));
            while (pending.TryPop(out (FinishedSpan Span, int Depth) row))
            {
                if (!seen.Add(row.Span))
                    continue;
                yield return row;
                foreach (FinishedSpan child in children[row.Span].Reverse())
                    pending.Push((child, row.Depth + 1));
            }
        }
    }
}
