using System.Diagnostics;

namespace Tapping;

/// <summary>
/// Keeps .NET from sending a request's activity to a host that is to get no such headers.
/// A propagator writes nothing for an activity without an id.
/// </summary>
internal sealed class MutedActivity(Activity activity, string? spanId)
{
    public static MutedActivity? Of(Activity activity)
    {
        if (!ActivityFields.AreReachable || activity.IdFormat != ActivityIdFormat.W3C)
            return null;
        var muted = new MutedActivity(activity, ActivityFields.SpanId(activity));
        ActivityFields.SpanId(activity) = null;
        ActivityFields.CachedId(activity) = null;
        return muted;
    }

    /// <summary>The activity needs its id again to stop.</summary>
    public void Restore() => ActivityFields.SpanId(activity) = spanId;
}
