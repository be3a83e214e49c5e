using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>The calls that take an id. They inline, so that an unsampled trace costs its caller a type check.</summary>
internal static class SpanCalls
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TapperId StartSpan(
        TapperId id, string? name, string? local, SpanKind kind, ServiceEndpoint? remote, ReadOnlySpan<Delta> annotations, in DateTimeOffset? timestamp)
    {
        LocalTrace? trace = id.Trace;
        if (trace is null)
            return TapperId.Ignore;
        ulong spanId = RandomIds.Current.NextSpanId();
        if (trace is RecordedTrace or DroppedTrace or { Role: TraceRole.Connection })
            return StartSpan(id, spanId, SpanOpening.Of(name, local, remote), kind, annotations, timestamp);
        return id.Child(trace, spanId);
    }

    /// <summary>For integrations, which may have the span's id already.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TapperId StartSpan(TapperId id, ulong spanId, object? subject, SpanKind kind, ReadOnlySpan<Delta> annotations, in DateTimeOffset? timestamp)
    {
        if (id.Trace is not { } trace)
            return TapperId.Ignore;
        if (trace.Role == TraceRole.Connection)
            return trace.Recorder.StartCall(id, spanId, subject, kind, timestamp, annotations);
        if (trace is RecordedTrace recorded)
            return recorded.StartSpan(id, spanId, subject, kind, timestamp, annotations);
        if (trace is not DroppedTrace dropped)
            return id.Child(trace, spanId);
        dropped.CountSpan();
        // It keeps the id of the nearest reported span, which is what headers and logs should name.
        return id.Child(trace, id.SpanId.Value);
    }

    /// <summary>Finishes a span that was started as independent.</summary>
    public static void FinishIndependent(TapperId id) => FinishOwned(id, isIndependent: true, [], null);

    /// <summary>Finishes a span that an integration started. If it is the root of its part, that waits for its open children.</summary>
    public static void FinishOwned(TapperId id, bool isIndependent, ReadOnlySpan<Delta> annotations, in DateTimeOffset? timestamp)
    {
        if (id.Trace is not RecordedTrace trace)
            return;
        if (id.SpanId.Value == trace.RootSpanId)
            trace.Finish(FinishMode.AfterChildren, timestamp, annotations);
        else
            trace.Change(CallType.Finish, id.SpanId.Value, timestamp, annotations, isIndependent);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Update(TapperId id, ReadOnlySpan<Delta> annotations, in DateTimeOffset? timestamp) =>
        (id.Trace as RecordedTrace)?.Change(CallType.Update, id.SpanId.Value, timestamp, annotations);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TapperId FinishSpan(TapperId id, ReadOnlySpan<Delta> annotations, in DateTimeOffset? timestamp)
    {
        if (id.Trace is RecordedTrace trace)
        {
            if (id.SpanId.Value == trace.RootSpanId)
                trace.Finish(FinishMode.Now, timestamp, annotations);
            else
                trace.Change(CallType.Finish, id.SpanId.Value, timestamp, annotations);
        }
        return id.Parent;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Finish(TapperId id, FinishMode mode, ReadOnlySpan<Delta> annotations, in DateTimeOffset? timestamp)
    {
        LocalTrace? trace = id.Trace;
        if (trace is DroppedTrace)
            trace = NearestNotDropped(id);
        (trace as RecordedTrace)?.Finish(mode, timestamp, annotations);
    }

    public static void SetPriority(TapperId id, SamplingPriority priority)
    {
        if (id.Trace is not { } trace || (trace.Verdict.Debug && priority > 0))
            return;
        trace.Verdict = Verdict.ByHand(priority);
        if (trace is DroppedTrace)
            NearestNotDropped(id)?.Verdict = trace.Verdict;
        else if (priority > 0 && trace is not RecordedTrace)
            trace.Recorder.Warnings.Raise("priority", "A trace was kept by hand, but this service had not recorded it, so only the services that it calls from now on will. Set tapper.sampling.keep.by-hand = on, and do not start it with sample: false.");
    }

    /// <summary>Formats the exception only if the span is being recorded.</summary>
    public static void RecordException(TapperId id, Exception exception)
    {
        if (id.Trace is RecordedTrace)
            Update(id, [Annotate.Exception(exception)], null);
    }

    private static LocalTrace? NearestNotDropped(TapperId id)
    {
        while (id.Trace is DroppedTrace && !id.IsOwnParent)
            id = id.Parent;
        return id.Trace;
    }
}
