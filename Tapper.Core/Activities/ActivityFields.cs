using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>
/// The private ids of an <see cref="Activity"/>. .NET has no way to choose an activity's span id, and Tapper must when
/// the id is a caller's, as with B3, or was given out before the activity was made.
/// </summary>
internal static class ActivityFields
{
    /// <summary>False on a runtime that has renamed them. Activities then keep the ids that .NET gave them.</summary>
    public static readonly bool AreReachable = Probe();

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_traceId")]
    public static extern ref string? TraceId(Activity activity);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_spanId")]
    public static extern ref string? SpanId(Activity activity);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_parentSpanId")]
    public static extern ref string? ParentSpanId(Activity activity);

    /// <summary>The whole <c>traceparent</c>, which .NET makes again from the parts when this is null.</summary>
    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_id")]
    public static extern ref string? CachedId(Activity activity);

    /// <summary>Cuts the activity off from its parent, whether that is an activity or only ids.</summary>
    public static void ForgetParent(Activity activity)
    {
        SetParent(activity, null);
        ParentSpanId(activity) = null;
        CachedParentId(activity) = null;
        CachedRootId(activity) = null;
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_parentId")]
    private static extern ref string? CachedParentId(Activity activity);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_rootId")]
    private static extern ref string? CachedRootId(Activity activity);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_Parent")]
    private static extern void SetParent(Activity activity, Activity? parent);

    private static bool Probe()
    {
        try
        {
            Activity probe = new Activity("probe").SetIdFormat(ActivityIdFormat.W3C);
            ForgetParent(probe);
            TraceId(probe) = "t";
            SpanId(probe) = "s";
            CachedId(probe) = null;
            return probe.Id == "00-t-s-00";
        }
        catch (MissingMemberException)
        {
            return false;
        }
    }
}
