using System.Diagnostics;

namespace Tapping;

/// <summary>One entry of an async flow's stack of ids.</summary>
internal class AmbientFrame
{
    public AmbientFrame(TapperId id, AmbientFrame? below, bool isScope)
    {
        Id = id;
        Below = below;
        Depth = (short)Math.Min((below?.Depth ?? 0) + 1, short.MaxValue);
        Scope = isScope ? this : null;
    }

    public TapperId Id { get; }

    public AmbientFrame? Below { get; }

    public short Depth { get; }

    /// <summary>The frame that a scope entered with, of which this may be a copy; null if no scope will remove it.</summary>
    public AmbientFrame? Scope { get; private init; }

    public bool HasEnded { get; set; }

    /// <summary>Whether the scope has ended for every flow, and not just for the one that ended it.</summary>
    public bool IsWithdrawn { get; set; }

    /// <summary>The activity that was current when the frame was made.</summary>
    public Activity? Activity { get; set; }

    /// <summary>Whether <see cref="Activity"/> shows this frame: it names a span of the same trace, and has its baggage.</summary>
    public bool IsShown { get; set; }

    /// <summary>Null unless Tapper made activities for this scope or trace.</summary>
    public StandIns? StandIns { get; set; }

    /// <summary>The id, with any baggage that has been set through the current activity since.</summary>
    public TapperId IdWithBaggage => IsShown && Activity.Current is { } current && Owns(current) ? ActivityBaggage.Read(Id, current) : Id;

    public AmbientFrame With(TapperId id, AmbientFrame? below) =>
        new(id, below, isScope: false) { Scope = Scope, Activity = Activity, IsShown = IsShown, StandIns = StandIns };

    // With a user's store, the flow's activity may be another job's.
    private bool Owns(Activity current) => FrameStore.Users is null || ActivityIds.Convert(current.TraceId) == Id.TraceId;
}
