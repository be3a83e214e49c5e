namespace Tapping;

/// <summary>A span as the model or the tracer says it turned out. Times are seconds since the trace's start.</summary>
internal sealed record SpanOutcome(string Name, SpanEnding Ending, int Start, int End);

/// <summary>
/// What the docs promise of one trace, written as plainly as it can be: one list of spans, and a deadline that is worked
/// out afresh each time. It shares no code with the tracer, and knows nothing of inboxes, actors or chunks.
/// </summary>
internal sealed class TraceModel
{
    public const int Ttl = 30;
    public const int AsyncLifetime = 100;

    private readonly List<Span> _spans = [];
    private readonly bool _isHeld;
    private readonly int _lateSpansEndAt;
    private int _lastCall;
    private int _rootFinishedAt;
    private bool _isAsync;
    private int _lastChildEnd;

    public TraceModel(string rootName, int now, bool isHeld, int lateSpansEndAt = int.MaxValue)
    {
        _spans.Add(new Span(rootName, now, Parent: null, IsIndependent: false));
        _isHeld = isHeld;
        _lateSpansEndAt = lateSpansEndAt;
        _lastCall = now;
        Phase = isHeld ? TracePhase.Held : TracePhase.Running;
    }

    public TracePhase Phase { get; private set; }

    public Span Root => _spans[0];

    public IEnumerable<SpanOutcome> Outcomes => _spans.Select(span => new SpanOutcome(span.Name, span.Ending.Value, span.Start, span.End));

    private IEnumerable<Span> OpenChildren => _spans.Skip(1).Where(span => span.Ending is null);

    private bool IsRootFinished => Phase is not (TracePhase.Held or TracePhase.Running);

    /// <summary>Ends the trace if its time ran out by now.</summary>
    public void PassTo(int now)
    {
        int deadline = _lastCall + Ttl;
        if (IsRootFinished)
            deadline = Math.Min(deadline, _rootFinishedAt + AsyncLifetime);
        else if (_isHeld)
            deadline = Root.Start + AsyncLifetime;
        if (Phase != TracePhase.Over && now >= deadline)
            End(deadline, SpanEnding.Timeout);
    }

    /// <summary>The span and its part of the trace, which is a new one for a late span. Nulls if the span is dropped.</summary>
    public (TraceModel Part, Span Span) StartSpan(int now, Span parent, string name, bool isIndependent)
    {
        if (Phase != TracePhase.Over)
            _lastCall = now;
        if (Phase is TracePhase.Over or TracePhase.AwaitingIndependents)
        {
            int windowEnd = Math.Min(_lateSpansEndAt, _lastCall + Ttl);
            TraceModel late = now < windowEnd ? new TraceModel(name, now, isHeld: false, windowEnd) : null;
            return (late, late?.Root);
        }

        _spans.Add(new Span(name, now, parent, isIndependent));
        return (this, _spans[^1]);
    }

    public void Update(int now, bool turnsAsync)
    {
        if (Phase == TracePhase.Over)
            return;
        _lastCall = now;
        _isAsync |= turnsAsync;
        if (_isAsync && Phase == TracePhase.AwaitingChildren)
            Phase = TracePhase.AwaitingQuiet;
    }

    public void FinishChild(int now, Span child)
    {
        if (Phase == TracePhase.Over)
            return;
        _lastCall = now;
        if (child.Ending is null)
            _lastChildEnd = now;
        child.EndAt(now, SpanEnding.Finished);
        bool isAwaited = Phase switch
        {
            TracePhase.AwaitingChildren => OpenChildren.Any(),
            TracePhase.AwaitingIndependents => OpenChildren.Any(span => span.IsIndependent),
            _ => true,
        };
        if (!isAwaited)
            End(now, SpanEnding.Unfinished);
    }

    public void FinishRoot(int now, FinishMode mode)
    {
        Update(now, turnsAsync: mode == FinishMode.Async && Phase != TracePhase.AwaitingIndependents);
        if (IsRootFinished)
            return;
        _rootFinishedAt = now;
        Root.EndAt(now, SpanEnding.Finished);
        if (_isAsync)
            Phase = TracePhase.AwaitingQuiet;
        else if (mode == FinishMode.AfterChildren && OpenChildren.Any())
            Phase = TracePhase.AwaitingChildren;
        else if (OpenChildren.Any(span => span.IsIndependent))
            LeaveIndependents(now);
        else
            End(now, SpanEnding.Unfinished);
    }

    private void LeaveIndependents(int now)
    {
        Phase = TracePhase.AwaitingIndependents;
        foreach (Span span in _spans.Where(span => !span.OutlastsRoot))
            span.EndAt(now, SpanEnding.Unfinished);
    }

    private void End(int now, SpanEnding ending)
    {
        if (_isAsync && Phase != TracePhase.AwaitingIndependents)
        {
            // Going quiet is the proper end of an async trace.
            if (ending == SpanEnding.Timeout && !OpenChildren.Any())
                Root.EndAt(_lastCall, SpanEnding.Finished);
            if (Root.Ending is not null)
                Root.End = Math.Max(Root.End, _lastChildEnd);
        }

        _spans.ForEach(span => span.EndAt(now, ending));
        _lastCall = now;
        Phase = TracePhase.Over;
    }

    internal sealed record Span(string Name, int Start, Span Parent, bool IsIndependent)
    {
        public SpanEnding? Ending { get; private set; }

        public int End { get; set; }

        public bool OutlastsRoot => IsIndependent || Parent?.OutlastsRoot == true;

        /// <summary>Only the first end counts.</summary>
        public void EndAt(int now, SpanEnding ending)
        {
            if (Ending is null)
                (Ending, End) = (ending, now);
        }
    }
}
