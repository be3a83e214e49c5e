using System.Diagnostics;

namespace Tapping;

/// <summary>An activity that Tapper makes for a span of its own. It is never started or stopped, so no listener hears of it.</summary>
internal class SpanActivity : Activity
{
    private const string FrameProperty = "Tapper.Frame";

    [ThreadStatic]
    private static (TraceId Id, string? Hex) t_lastTrace;

    private readonly AmbientFrame _frame;

    protected SpanActivity(string name, AmbientFrame frame)
        : base(name) => _frame = frame;

    /// <summary>Makes a new activity current that shows the frame.</summary>
    public static Activity Show(AmbientFrame frame, string name, DateTime? start = null)
    {
        TapperId id = frame.Id;
        var activity = new SpanActivity(name, frame);
        activity.SetIdFormat(ActivityIdFormat.W3C).SetStartTime(start ?? DateTime.UtcNow);
        if (ActivityFields.AreReachable)
            activity.MakeCurrent(HexOf(id.TraceId), id.SpanId.ToString());
        else
            activity.SetParentId(ActivityIds.Convert(id.Context).TraceId, default).Start();
        ActivityIds.ShareDecision(activity, id, OtherTracer.IsPresent);
        return Attach(frame, activity);
    }

    /// <summary>The same for a span that another tracer, if there is one, should report too.</summary>
    /// <param name="frame">The span's frame.</param>
    /// <param name="name">The span's name.</param>
    /// <param name="kind">The span's kind.</param>
    /// <param name="parent">Its parent as the other tracer knows it.</param>
    public static Activity ShowToAll(AmbientFrame frame, string name, SpanKind kind, ActivityContext parent)
    {
        if (!OtherTracer.TakesOurSpans || OtherTracer.Start(name, kind, parent) is not { } shared)
            return Show(frame, name);
        ActivityIds.Align(shared, frame.Id, isShared: true);
        OtherTracer.NotePlace(frame.Id, shared);
        Bind(shared, frame);
        return Attach(frame, shared);
    }

    /// <summary>The same for a span that is under way already, at the nearest place in its trace that another tracer knows.</summary>
    public static Activity ShowAgainToAll(AmbientFrame frame, string name)
    {
        if (!ActivityFields.AreReachable || OtherTracer.PlaceOf(frame.Id) is not { } place)
            return ShowToAll(frame, name, SpanKind.Local, default);
        var activity = new SpanActivity(name, frame);
        activity.SetStartTime(DateTime.UtcNow);
        activity.MakeCurrent(place);
        ActivityIds.ShareDecision(activity, frame.Id, isShared: true);
        return Attach(frame, activity);
    }

    /// <summary>Records what was set on an activity from this class, and ends it for the other tracer if it is shared.</summary>
    public static void End(TapperId id, Activity activity)
    {
        ActivityFacts.Record(id, activity);
        if (activity is not SpanActivity)
            StopShared(activity);
    }

    public static void StopShared(Activity activity)
    {
        // Stopping changes the current activity, also in a flow that never had this one.
        Activity? current = Current;
        activity.Stop();
        Restore(current);
    }

    /// <summary>Lets the frame be found from someone else's activity, when code makes that current in another flow.</summary>
    public static void Bind(Activity activity, AmbientFrame frame) => activity.SetCustomProperty(FrameProperty, frame);

    public static AmbientFrame? FrameOf(Activity activity) =>
        activity is SpanActivity own ? own._frame : activity.GetCustomProperty(FrameProperty) as AmbientFrame;

    /// <summary>.NET refuses to make a stopped activity current.</summary>
    public static void Restore(Activity? activity) => Current = activity is { IsStopped: false } ? activity : null;

    protected void MakeCurrent(ActivityContext place)
    {
        SetIdFormat(ActivityIdFormat.W3C);
        (ActivityTraceFlags, TraceStateString) = (place.TraceFlags, place.TraceState);
        MakeCurrent(place.TraceId.ToHexString(), place.SpanId.ToHexString());
    }

    // A thread often handles several messages of one trace in a row.
    private static string HexOf(TraceId id)
    {
        ref (TraceId Id, string? Hex) last = ref t_lastTrace;
        if (last.Hex is null || last.Id != id)
            last = (id, ActivityIds.HexOf(id));
        return last.Hex;
    }

    private static Activity Attach(AmbientFrame frame, Activity activity)
    {
        ActivityBaggage.Write(frame.Id.Baggage, activity);
        frame.Activity = activity;
        frame.IsShown = true;
        return activity;
    }

    private void MakeCurrent(string traceId, string spanId)
    {
        ActivityFields.TraceId(this) = traceId;
        ActivityFields.SpanId(this) = spanId;
        // The setter only checks that there is an id. This spares it making the 136 bytes of one that few will read.
        ActivityFields.CachedId(this) = "";
        Current = this;
        ActivityFields.CachedId(this) = null;
    }
}
