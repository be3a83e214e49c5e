using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>The current id of an async flow, as an immutable stack, so that flows that fork never disturb each other.</summary>
internal static class Ambient
{
    // A loop that starts traces and never finishes them must not grow its stack for ever.
    private const int MostNestedTraces = 1024;

    private static readonly AsyncLocal<AmbientFrame?> s_top = new();

    private static readonly AmbientFrame s_reporting = new(TapperId.Ignore, null, isScope: false);

    /// <summary>Whether this flow is sending a batch. What it causes must not be sent in turn, or that would never end.</summary>
    public static bool IsReporting => s_top.Value == s_reporting;

    /// <summary>Null if nothing set an id. A frame may hold <see cref="TapperId.Ignore"/> on purpose.</summary>
    public static AmbientFrame? Top
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => s_top.Value is var top && top?.Scope is { IsWithdrawn: true } ? BelowWithdrawn(top) : top;
    }

    public static TapperId Current => Top?.Id ?? TapperId.Ignore;

    /// <summary>Makes an id current until <see cref="Leave"/> is given the returned frame.</summary>
    public static AmbientFrame Enter(TapperId id) => s_top.Value = new AmbientFrame(id, Top, isScope: true);

    /// <summary>Starts a flow over, with one id or none. Its owner restores the whole execution context afterwards.</summary>
    public static void Reset(TapperId? id) => s_top.Value = id is { } current ? new AmbientFrame(current, null, isScope: true) : null;

    public static void EnterReporting() => s_top.Value = s_reporting;

    public static void Leave(AmbientFrame scope)
    {
        scope.HasEnded = true;
        AmbientFrame? top = s_top.Value;
        if (top?.Scope == scope)
        {
            s_top.Value = top.Below;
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
        top = top.Below;
        while (above is not null && above.TryPop(out AmbientFrame? kept))
            top = kept.With(kept.Id, top);
        s_top.Value = top;
    }

    public static TapperId PushTrace(TapperId id)
    {
        AmbientFrame? below = Top;
        s_top.Value = new AmbientFrame(id, below?.Depth >= MostNestedTraces ? null : below, isScope: false);
        return id;
    }

    /// <summary>Moves to another span of the current trace. Ids know their parents, so the stack need not grow.</summary>
    public static TapperId Move(TapperId id)
    {
        if (Top is { } top)
            s_top.Value = top.With(id, top.Below);
        return id;
    }

    /// <summary>Steps out of the current trace, unless a scope holds it and will do so when it ends.</summary>
    public static void PopTrace()
    {
        if (Top is { Scope: null } top)
            s_top.Value = top.Below;
    }

    // A copy of a withdrawn frame goes too, unless it has moved on to another span.
    private static AmbientFrame? BelowWithdrawn(AmbientFrame? top)
    {
        while (top?.Scope is { IsWithdrawn: true } scope && scope.Id.SpanId == top.Id.SpanId)
            top = top.Below;
        return top;
    }
}
