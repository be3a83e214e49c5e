namespace Tapping;

/// <summary>Takes what a trace's builder has finished.</summary>
internal interface ITraceOutlet
{
    SpanPool Pool { get; }

    TraceGate Gate { get; }

    void Report(FinishedTrace trace);
}

/// <summary>A trace's state machine: it turns the recorded calls into spans. One trace at a time, on one thread.</summary>
internal sealed class TraceBuilder
{
    private const int TagsOfRequest = 6;

    private readonly HeldSpans _spans = new();
    private readonly Recorder _recorder;
    private readonly ITraceOutlet _outlet;
    private readonly SpanEditor _editor;
    private RecordedTrace _trace = null!;
    private int _finishedChildren;
    private long _lastChildEnd;
    private long _lastCall;
    private long _lastChunk;
    private bool _hasRootLeft;

    public TraceBuilder(Recorder recorder, ITraceOutlet outlet) =>
        (_recorder, _outlet, _editor) = (recorder, outlet, new SpanEditor(_spans, recorder.Limits, recorder.Counters, recorder.Urls));

    public ReadOnlySpan<FinishedSpan> Held => _spans.All;

    /// <summary>Whether the root has finished, and stays only because a filter may yet match a span that goes on.</summary>
    public bool WithholdsRoot { get; private set; }

    /// <summary>Applies the calls in order. True if they ended the trace, which has then been reported.</summary>
    public bool Apply(RecordedTrace trace, Inbox inbox)
    {
        _trace = trace;
        ReadOnlySpan<Delta> pending = inbox.Deltas;
        foreach (ref readonly Call call in inbox.Calls)
        {
            ReadOnlySpan<Delta> deltas = pending[..call.DeltaCount];
            pending = pending[call.DeltaCount..];
            long time = call.HasOwnTime ? call.Time : _trace.Clock.ToUnixTicks(call.Time);
            switch (call.Type)
            {
                case CallType.Start:
                    Start(call, time);
                    _editor.Apply(deltas);
                    break;
                case CallType.Update or CallType.Finish:
                    Change(call, time, deltas);
                    break;
                case CallType.Release:
                    ReleaseRoot(time);
                    break;
                default:
                    End(call.Type, time);
                    return true;
            }
            _lastCall = Math.Max(_lastCall, time);
        }
        return false;
    }

    /// <summary>Sends on the finished children of a trace that has held some for a whole TTL.</summary>
    public void ReleaseOldChildren(long now)
    {
        _lastChunk = _lastChunk == 0 ? _trace.StartedAt : _lastChunk;
        if (now - _lastChunk < _trace.Ttl)
            return;
        _lastChunk = now;
        if (_finishedChildren > 0 && !_outlet.Gate.NeedsWhole(_trace))
            ReportChunk();
    }

    /// <summary>Reports the finished root with its finished children, while the independent spans go on.</summary>
    public void ReportRoot()
    {
        (_hasRootLeft, WithholdsRoot, _finishedChildren) = (true, false, 0);
        Report([_spans.TakeRoot(), .. _spans.TakeFinishedChildren()], hasRoot: true);
    }

    /// <summary>Forgets the trace, whatever state it is in.</summary>
    public void Reset()
    {
        if (_spans.Count > 0)
            _spans.TakeAll();
        _editor.Release();
        (_trace, _finishedChildren, _lastChildEnd, _lastCall, _lastChunk, _hasRootLeft, WithholdsRoot) = (null!, 0, 0, 0, 0, false, false);
    }

    private void Start(in Call call, long time)
    {
        bool isRoot = _spans.Count == 0;
        FinishedSpan span = _outlet.Pool.Rent(_trace.TraceId, call.SpanId, call.ParentId, _trace.Endpoint, time);
        span.Kind = call.Kind <= SpanKind.Consumer ? call.Kind : SpanKind.Local;
        span.Shared = isRoot && _trace.SharesRootSpan;
        // A request's root gets as many tags again when it ends.
        if (isRoot && _trace.Inherited?.RequestId is not null)
            span.ReserveTags(TagsOfRequest);
        _spans.Add(span);
        _editor.Open(span, time);
        if (call.Subject is SpanOpening opening)
        {
            _editor.SetDefaultName(opening.Name);
            span.IsIndependent = opening.IsIndependent;
            if (opening.Remote is { } remote)
                _editor.SetRemote(remote);
            if (!string.IsNullOrEmpty(opening.Local))
                _editor.SetTag(TagKeys.LocalComponent, new TagValue(opening.Local));
        }
        else
        {
            _editor.SetDefaultName(call.Subject as string ?? "");
        }
    }

    private void Change(in Call call, long time, ReadOnlySpan<Delta> deltas)
    {
        FinishedSpan? span = _spans.Find(call.SpanId);
        if (span is null || (call.Type == CallType.Finish && !span.IsOpen) || (_hasRootLeft && span == _spans.Root))
        {
            _recorder.Counters.AddDroppedAnnotations(deltas.Length);
            _editor.Open(_spans.Root, time);
            if (Inbox.HasAsync(deltas))
                _editor.MarkTraceAsync();
            return;
        }
        _editor.Open(span, time);
        _editor.Apply(deltas);
        if (call.Type != CallType.Finish)
            return;
        SetEnd(span, time, SpanEnding.Finished);
        if (span == _spans.Root)
            return;
        _lastChildEnd = Math.Max(_lastChildEnd, span.EndTime);
        // Waiting for a share of what is held keeps the scans linear when thousands of spans stay open.
        if (++_finishedChildren < _recorder.ChunkSpans || _finishedChildren < _spans.Count / 8)
            return;
        if (_spans.Count >= _recorder.Limits.SpansPerTrace / 2 || !_outlet.Gate.NeedsWhole(_trace))
            ReportChunk();
    }

    private void End(CallType cause, long time)
    {
        if (_editor.AsyncSince != 0)
            EndAsyncRoot(_spans.Root, cause);
        EndOpenSpans(time, timedOut: cause == CallType.Expire, sparesIndependent: false);
        if (!_hasRootLeft)
            Report(_spans.TakeAll(), hasRoot: true);
        else if (_spans.Count > 1)
            ReportChunk();
    }

    private void ReleaseRoot(long time)
    {
        // A parent stands before its children, so one pass reaches them all.
        foreach (FinishedSpan span in _spans.All[1..])
            span.IsIndependent |= _spans.Find(span.ParentBits) is { IsIndependent: true } parent && parent != _spans.Root;
        EndOpenSpans(time, timedOut: false, sparesIndependent: true);
        _outlet.Gate.JudgeSoFar(_trace, _spans.All);
        if (_outlet.Gate.NeedsWhole(_trace))
            WithholdsRoot = !_outlet.Gate.IsUndecided(_trace);
        else
            ReportRoot();
    }

    private void EndOpenSpans(long time, bool timedOut, bool sparesIndependent)
    {
        foreach (FinishedSpan span in _spans.All)
        {
            if (!span.IsOpen || (sparesIndependent && span.IsIndependent))
                continue;
            SetEnd(span, time, timedOut ? SpanEnding.Timeout : SpanEnding.Unfinished);
            _editor.Open(span, time);
            _editor.Mark(timedOut ? EventNames.Timeout : EventNames.Unfinished, span.EndTime);
        }
        if (_trace.DroppedSpans > 0)
        {
            _editor.Open(_spans.Root, time);
            _editor.Mark(TagKeys.DroppedSpans, new TagValue(_trace.DroppedSpans));
        }
    }

    private void EndAsyncRoot(FinishedSpan root, CallType cause)
    {
        _editor.Open(root, _editor.AsyncSince);
        _editor.Mark(EventNames.Async, _editor.AsyncSince);
        if (root.IsOpen && cause == CallType.Expire && _finishedChildren == _spans.Count - 1)
            SetEnd(root, _lastCall, SpanEnding.Finished);
        if (root.IsOpen || _lastChildEnd <= root.EndTime)
            return;
        // The root grows to cover its children, while cr or ss stays at the moment of the answer.
        if (EventNames.Closing(root.Kind) is { } closing && !root.HasEvent(closing))
            _editor.Mark(closing, root.EndTime);
        root.EndTime = _lastChildEnd;
    }

    private void ReportChunk()
    {
        _finishedChildren = 0;
        _trace.HasLeftInChunks = true;
        Report(_spans.TakeFinishedChildren(), hasRoot: false);
    }

    private void Report(FinishedSpan[] spans, bool hasRoot)
    {
        foreach (FinishedSpan span in spans)
        {
            if (span.Details is null && !_editor.HasTraceTags)
                continue;
            _editor.Open(span, span.EndTime);
            _editor.Seal();
        }
        _outlet.Report(new FinishedTrace(spans, hasRoot, _trace));
        _trace.Release(spans.Length);
    }

    private static void SetEnd(FinishedSpan span, long time, SpanEnding ending)
    {
        span.EndTime = Math.Max(time, span.StartTime + UnixTicks.PerMicrosecond);
        span.Ending = ending;
    }
}
