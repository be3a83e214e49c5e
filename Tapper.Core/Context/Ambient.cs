using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>
/// The current id of an async flow, as an immutable stack, so that flows that fork never disturb each other.
/// It and <see cref="Activity.Current"/> follow each other, whichever of the two code changes.
/// </summary>
internal static class Ambient
{
    // A loop that starts traces and never finishes them must not grow its stack for ever.
    private const int MostNestedTraces = 1024;

    private static readonly AsyncLocal<bool> s_isReporting = new();

    /// <summary>Whether this flow is sending a batch. What it causes must not be sent in turn, or that would never end.</summary>
    public static bool IsReporting => s_isReporting.Value;

    /// <summary>Null if nothing set an id. A frame may hold <see cref="TapperId.Ignore"/> on purpose.</summary>
    public static AmbientFrame? Top
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            AmbientFrame? top = FrameStore.Top;
            // A user's store moves by other means than the async flow, so the flow's activity may be another job's.
            if (Activity.Current is { } activity && activity != top?.Activity && FrameStore.Users is null)
                top = FrameFor(activity, top);
            return top?.Scope is { IsWithdrawn: true } ? BelowWithdrawn(top) : top;
        }
    }

    /// <summary>The current id. For one whose baggage is up to date too, see <see cref="AmbientFrame.IdWithBaggage"/>.</summary>
    public static TapperId Current => Top?.Id ?? TapperId.Ignore;

    /// <summary>Makes an id current until <see cref="Leave"/> is given the returned frame.</summary>
    public static AmbientFrame Enter(TapperId id)
    {
        var frame = new AmbientFrame(id, Top, isScope: true);
        StandIns.Follow(frame, frame.Below);
        return FrameStore.Top = frame;
    }

    /// <summary>The same for a caller that sees to the activity itself.</summary>
    public static AmbientFrame EnterAbove(AmbientFrame? below, TapperId id, bool isShown)
    {
        AmbientFrame? kept = below?.Depth >= MostNestedTraces ? null : below;
        return FrameStore.Top = new AmbientFrame(id, kept, isScope: true) { Activity = Activity.Current, IsShown = isShown };
    }

    /// <summary>Starts a flow over, with one id or none. Its owner restores the whole execution context afterwards.</summary>
    public static AmbientFrame? Reset(TapperId? id)
    {
        Activity.Current = null;
        return FrameStore.Top = id is { } current ? new AmbientFrame(current, null, isScope: true) : null;
    }

    public static void EnterReporting()
    {
        s_isReporting.Value = true;
        FrameStore.Top = new AmbientFrame(TapperId.Ignore, null, isScope: false);
    }

    public static void Leave(AmbientFrame scope)
    {
        scope.HasEnded = true;
        scope.StandIns?.Record();
        AmbientFrame? top = FrameStore.Top;
        if (top?.Scope == scope)
        {
            FrameStore.Top = top.Below;
            StandIns.GoBack(top);
            return;
        }
        // Out of order: keep the scopes above that are still in use, and drop what was left behind in this one.
        Stack<AmbientFrame>? above = null;
        for (; top is not null && top.Scope != scope; top = top.Below)
        {
            if (top.Scope is { HasEnded: false })
                (above ??= new()).Push(top);
        }
        if (top is null)
            return; // The scope was entered in another flow.
        if (above is null)
            StandIns.GoBack(top);
        top = top.Below;
        while (above is not null && above.TryPop(out AmbientFrame? kept))
            top = kept.With(kept.Id, top);
        FrameStore.Top = top;
    }

    /// <summary>Makes the root of a new trace current, until <see cref="PopTrace"/>.</summary>
    public static TapperId PushTrace(TapperId id, string? name, SpanKind kind, in TraceContext caller)
    {
        AmbientFrame? below = Top;
        var frame = new AmbientFrame(id, below?.Depth >= MostNestedTraces ? null : below, isScope: false);
        if (id.Trace?.Recorder.ShowsActivity == true)
            StandIns.Begin(frame, name ?? "", kind, caller);
        else
            StandIns.Follow(frame, below);
        FrameStore.Top = frame;
        return id;
    }

    /// <summary>Moves to another span of the current trace. Ids know their parents, so the stack need not grow.</summary>
    public static TapperId Move(TapperId id)
    {
        if (Top is not { } top)
            return id;
        AmbientFrame moved = top.With(id, top.Below);
        StandIns.Follow(moved, top);
        FrameStore.Top = moved;
        return id;
    }

    /// <summary>Stays at the same span, with other baggage.</summary>
    public static void ChangeBaggage(TapperId id)
    {
        if (Top is not { Id.IsIgnored: false } top)
            return;
        AmbientFrame changed = top.With(id, top.Below);
        changed.Activity = Activity.Current;
        StandIns.Replace(changed, wasShown: top.IsShown && changed.Activity is not null, isSameTrace: true);
        FrameStore.Top = changed;
    }

    /// <summary>Steps out of the current trace, unless a scope holds it and will do so when it ends.</summary>
    public static void PopTrace()
    {
        if (Top is not { Scope: null } top)
            return;
        top.StandIns?.Record();
        FrameStore.Top = top.Below;
        StandIns.GoBack(top);
    }

    // Code has started an activity since the top frame was made, or has brought one from another flow.
    private static AmbientFrame? FrameFor(Activity current, AmbientFrame? top)
    {
        if (top is { Id.IsIgnored: true })
            return top;
        for (Activity? activity = current; activity is not null && activity != top?.Activity; activity = activity.Parent)
        {
            if (SpanActivity.FrameOf(activity) is { } frame)
                return frame;
        }
        return top;
    }

    // A copy of a withdrawn frame goes too, unless it has moved on to another span.
    private static AmbientFrame? BelowWithdrawn(AmbientFrame? top)
    {
        while (top?.Scope is { IsWithdrawn: true } scope && scope.Id.SpanId == top.Id.SpanId)
            top = top.Below;
        return top;
    }
}
