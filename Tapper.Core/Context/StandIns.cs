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
        if (OtherTracer.IsPresent)
        {
            // It would lose its place if its activity were hidden, so that one is changed instead.
            frame.IsShown = wasShown && isSameTrace;
            if (frame.IsShown)
                ActivityBaggage.Write(frame.Id.Baggage, frame.Activity!);
            return;
        }
        StandIns made = Of(frame);
        if (frame.Id.IsIgnored)
            Activity.Current = frame.Activity = null;
        else
            made.Add(frame.Id, SpanActivity.Show(frame, Name));
    }

    /// <summary>Gives the root of a new trace its activity.</summary>
    public static void Begin(AmbientFrame frame, string name, SpanKind kind, in TraceContext caller)
    {
        frame.Activity = Activity.Current;
        ActivityContext parent = caller is { HasIds: true, IsOnlyLinked: false } && OtherTracer.IsPresent ? ActivityIds.Convert(caller) : default;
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
    }

    public void Record() => _made.RecordAll();

    // They are kept with the scope's first frame, which is the one that its owner holds.
    private static StandIns Of(AmbientFrame frame)
    {
        AmbientFrame owner = frame.Scope ?? frame;
        lock (owner)
            return owner.StandIns ??= new StandIns(owner.Activity);
    }

    private void Unhide() => SpanActivity.Restore(hidden);

    private void Add(TapperId id, Activity activity)
    {
        var standIn = new StandIn(id, activity);
        _made.Add(standIn);
        // The trace may be finished through its id, while the scope goes on.
        if (id.Trace is RecordedTrace trace && id.SpanId.Value == trace.RootSpanId)
            trace.RecordBeforeFinish(standIn);
    }

    private sealed class StandIn(TapperId id, Activity activity) : IPendingFact
    {
        private bool _isRecorded;

        public bool IsRecorded => _isRecorded;

        public void Record()
        {
            if (!Interlocked.Exchange(ref _isRecorded, true))
                SpanActivity.End(id, activity);
        }
    }
}
