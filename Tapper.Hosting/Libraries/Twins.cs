using System.Collections.Concurrent;
using System.Diagnostics;

namespace Tapping;

/// <summary>
/// A library's activity may exist only because Tapper listens to it. Another tracer would not report it, and so would
/// lose what happens under it. That tracer is given a twin with the same ids.
/// </summary>
internal static class Twins
{
    private static readonly ConcurrentDictionary<string, ActivitySource> s_probes = new();

    public static bool OtherTracerFollows(string source) => s_probes.GetOrAdd(source, OtherTracer.NewProbe).HasListeners();

    /// <summary>Starts a twin if one is needed, and gives the activity the other tracer's sampling decision.</summary>
    public static Activity? Start(Activity activity, TapperId id, Library library, Placement placement)
    {
        if (!OtherTracer.IsPresent || !IsNeeded(activity, library))
            return null;
        ActivityContext parent = placement == Placement.Root ? default : activity.Parent?.Context ?? ActivityPlacement.GivenParentOf(activity);
        Activity? twin = OtherTracer.Start(activity.DisplayName, activity.Kind.ToSpanKind(), parent);
        Activity.Current = activity;
        if (twin is null)
            return null;
        ActivityIds.Align(twin, id, isShared: true);
        activity.ActivityTraceFlags = twin.ActivityTraceFlags;
        activity.TraceStateString = twin.TraceStateString;
        if (ActivityFields.AreReachable)
            ActivityFields.CachedId(activity) = null;
        return twin;
    }

    public static void Stop(Activity twin, Activity activity)
    {
        twin.DisplayName = activity.DisplayName;
        twin.SetStatus(activity.Status);
        SpanActivity.StopShared(twin);
    }

    // Nothing happens under a database command, and an activity without a source is there with or without Tapper.
    private static bool IsNeeded(Activity activity, Library library)
    {
        bool isAdopted = activity.OperationName == GrpcClientCall.ActivityName && OtherTracerFollows(PlainActivities.AdoptingSource);
        return library is not ({ IsDatabase: true, IsListed: false } or { Source: "" }) && !isAdopted && !OtherTracerFollows(activity.Source.Name);
    }
}
