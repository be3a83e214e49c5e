using System.Diagnostics;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>
/// The private parts of an <see cref="Activity"/>. .NET has no way to choose an activity's span id, and Tapper must when
/// the id is a caller's, as with B3, or was given out before the activity was made.
/// </summary>
internal static class ActivityFields
{
    private static readonly FieldInfo? s_tags = Find("_tags");
    private static readonly FieldInfo?[] s_otherContents = [Find("_events"), Find("_links"), Find("_customProperties")];
    private static readonly FieldInfo? s_previous = Find("_previousActiveActivity");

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

    /// <summary>Gives an alias the very lists of tags, events, links and properties that its original has.</summary>
    public static void ShareContents(Activity original, Activity alias)
    {
        const string Placeholder = "Tapper";
        lock (original)
        {
            // Each list is made on first use.
            if (s_tags?.GetValue(original) is null)
                original.SetTag(Placeholder, "").SetTag(Placeholder, null);
            s_tags?.SetValue(alias, s_tags.GetValue(original));
            foreach (FieldInfo list in s_otherContents.OfType<FieldInfo>())
            {
                if (list.GetValue(original) is null)
                    list.SetValue(original, Activator.CreateInstance(list.FieldType));
                list.SetValue(alias, list.GetValue(original));
            }
        }
        s_previous?.SetValue(alias, s_previous.GetValue(original));
        ParentSpanId(alias) = original.ParentSpanId == default ? null : original.ParentSpanId.ToHexString();
    }

    private static FieldInfo? Find(string name) => typeof(Activity).GetField(name, BindingFlags.Instance | BindingFlags.NonPublic);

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
            Activity probe = new("probe");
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
