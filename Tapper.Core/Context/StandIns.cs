using System.Diagnostics;

namespace Tapping;

/// <summary>
/// The activities that Tapper made current in one scope or trace, because the one before named another trace or had
/// other baggage. What code sets on them is recorded when the scope ends.
/// </summary>
/// <param name="hidden">The activity to go back to.</param>
internal sealed class StandIns(Activity? hidden)
{
    private const string Name = "Tapper";

    private readonly PendingFacts _made = new();
    private PendingFacts? _aliases;

    /// <summary>Brings <see cref="Activity.Current"/> into step with a new frame, whose flow was in another until now.</summary>
    public static void Follow(AmbientFrame frame, AmbientFrame? before)
    {
        frame.Activity = Activity.Current;
        bool wasShown = before is { IsShown: true } && frame.Activity is not null;
        bool isSameTrace = before?.Id.TraceId == frame.Id.TraceId;
        if (isSameTrace && (frame.Id.Baggage == before!.Id.Baggage || frame.Id.Baggage == before.IdWithBaggage.Baggage))
            frame.IsShown = wasShown;
        else
            Replace(frame, wasShown, isSameTrace);
    }

    /// <summary>The same for a frame that is known to differ.</summary>
    public static void Replace(AmbientFrame frame, bool wasShown, bool isSameTrace)
    {
        frame.IsShown = false;
        if (!wasShown && frame.Id.Trace?.Recorder.ShowsActivity != true)
            return;
        StandIns made = Of(frame);
        if (frame.Id.IsIgnored)
            made.Detach(frame);
        else if (wasShown && isSameTrace && made.AddAlias(frame) is { } alias)
            ShowBaggage(frame, alias);
        else
            made.Add(frame.Id, OtherTracer.TakesOurSpans ? SpanActivity.ShowAgainToAll(frame, Name) : SpanActivity.Show(frame, Name));
    }

    /// <summary>Gives the root of a new trace its activity.</summary>
    public static void Begin(AmbientFrame frame, string name, SpanKind kind, in TraceContext caller)
    {
        frame.Activity = Activity.Current;
        ActivityContext parent = caller is { HasIds: true, IsOnlyLinked: false } && OtherTracer.TakesOurSpans ? ActivityIds.Convert(caller) : default;
        StandIns made = Of(frame);
        made.Add(frame.Id, SpanActivity.ShowToAll(frame, name.Length > 0 ? name : Name, kind, parent));
    }

    /// <summary>Gives a flow that has left a frame the activity that it had before.</summary>
    public static void GoBack(AmbientFrame left)
    {
        Activity? current = Activity.Current;
        if ((left.Scope ?? left).StandIns is { } made && (current == left.Activity || current is null))
            made.Unhide();
        else if (current is SpanActivity && current != left.Below?.Activity)
            SpanActivity.Restore(left.Below?.Activity); // Its own scope ended out of order, before this one.
        if (left.IsShown)
            ActivityBaggage.OtherStore?.GoBackTo(left.Below?.Id.Baggage ?? default);
    }

    public void Record()
    {
        _aliases?.RecordAll();
        _made.RecordAll();
    }

    private static void ShowBaggage(AmbientFrame frame, Activity alias)
    {
        ActivityBaggage.Write(frame.Id.Baggage, alias);
        frame.IsShown = true;
    }

    // They are kept with the scope's first frame, which is the one that its owner holds.
    private static StandIns Of(AmbientFrame frame)
    {
        AmbientFrame owner = frame.Scope ?? frame;
        lock (owner)
            return owner.StandIns ??= new StandIns(owner.Activity);
    }

    private void Unhide() => SpanActivity.Restore(hidden);

    private ActivityAlias? AddAlias(AmbientFrame frame)
    {
        ActivityAlias? alias = ActivityAlias.Show(frame);
        if (alias is not null)
            LazyInitializer.EnsureInitialized(ref _aliases, static () => new PendingFacts()).Add(alias);
        return alias;
    }

    // Another tracer keeps its place, and only the next service's Tapper is told to stay out.
    private void Detach(AmbientFrame frame)
    {
        if (!OtherTracer.IsPresent)
        {
            Activity.Current = frame.Activity = null;
            return;
        }
        Activity? theirs = frame.Activity;
        if (AddAlias(frame) is not { } alias)
            return;
        foreach ((string key, string? value) in theirs!.Baggage.Reverse())
            alias.SetBaggage(key, value);
        ActivityIds.ShareDecision(alias, frame.Id, isShared: true);
    }

    private void Add(TapperId id, Activity activity)
    {
        var standIn = new StandIn(this, id, activity);
        _made.Add(standIn);
        // The trace may be finished through its id, while the scope goes on.
        if (id.Trace is RecordedTrace trace && id.SpanId.Value == trace.RootSpanId)
            trace.RecordBeforeFinish(standIn);
    }

    private sealed class StandIn(StandIns owner, TapperId id, Activity activity) : IPendingFact
    {
        private bool _isRecorded;

        public bool IsRecorded => _isRecorded;

        public void Record()
        {
            if (Interlocked.Exchange(ref _isRecorded, true))
                return;
            owner._aliases?.RecordAll();
            SpanActivity.End(id, activity);
        }
    }
}
