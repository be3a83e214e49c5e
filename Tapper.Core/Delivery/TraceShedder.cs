using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>Chooses what of an item a queue takes when it is nearly full.</summary>
internal interface IShedder<TItem>
{
    /// <summary>The item, or the part of it that fits. The default if none does.</summary>
    TItem? Fit(TItem item, long queuedBytes);
}

/// <summary>Sheds a trace's ordinary children first, then whole healthy traces, and last its failed spans and the roots that say what is missing.</summary>
internal sealed class TraceShedder(DeliveryOptions options) : IShedder<FinishedTrace>
{
    // So few spans always fit in the room that a queue gives an item that has begun.
    private const int FewSpans = 16;

    private readonly long _roomForChildren = options.QueueBytes / 8 * 7;
    private readonly long _roomForVital = options.QueueBytes + Math.Min(options.BatchBytes, options.QueueBytes / 4);

    // The spans that this queue has shed, for each trace whose root is still to come.
    private readonly ConditionalWeakTable<TracePart, StrongBox<int>> _chunked = [];

    public FinishedTrace? Fit(FinishedTrace trace, long queuedBytes)
    {
        StrongBox<int>? earlier = null;
        if (!trace.HasRoot || trace.Source.HasLeftInChunks)
            earlier = _chunked.GetOrCreateValue(trace.Source);
        long room = queuedBytes < _roomForChildren ? _roomForChildren + options.BatchBytes - queuedBytes : 0;
        bool fits = room > 0 && (trace.SpanArray.Length <= FewSpans || TraceSize.Estimate(trace.SpanArray) <= room);
        if (fits && (!trace.HasRoot || earlier is not { Value: > 0 }))
            return trace;

        bool isVital = earlier is not null || Array.Exists(trace.SpanArray, HasFailed);
        long limit = isVital ? _roomForVital : options.QueueBytes;
        List<FinishedSpan> kept = queuedBytes < limit ? Choose(trace, room, _roomForVital - queuedBytes) : [];
        int missing = trace.SpanArray.Length - kept.Count + (earlier?.Value ?? 0);
        earlier?.Value = missing;
        if (kept.Count == 0)
            return null;
        if (trace.HasRoot && missing > 0)
            kept[0] = WithMissing(kept[0], missing);
        return trace.WithOnly([.. kept]);
    }

    private static bool HasFailed(FinishedSpan span) => span.Status == SpanStatus.Error;

    private static List<FinishedSpan> Choose(FinishedTrace trace, long roomForAny, long roomForFailed)
    {
        var kept = new List<FinishedSpan>();
        roomForAny -= trace.SpanArray.Where(HasFailed).Sum(TraceSize.Estimate);
        foreach (FinishedSpan span in trace.SpanArray)
        {
            ref long room = ref HasFailed(span) ? ref roomForFailed : ref roomForAny;
            if (room > 0 || span == trace.Root)
                kept.Add(span);
            room -= TraceSize.Estimate(span);
        }
        return kept;
    }

    // A copy, since other reporters may have had room for all.
    private static FinishedSpan WithMissing(FinishedSpan root, int missing)
    {
        FinishedSpan copy = root.CopyAt(root.EndTime);
        long neverRecorded = 0;
        for (int i = copy.TagCount - 1; i >= 0; i--)
        {
            if (copy.TagSpan[i].Key != TagKeys.DroppedSpans)
                continue;
            neverRecorded = copy.TagSpan[i].Value.Whole;
            copy.RemoveTagAt(i);
        }
        copy.AppendTag(new SpanTag(TagKeys.DroppedSpans, new TagValue(neverRecorded + missing)));
        return copy;
    }
}
