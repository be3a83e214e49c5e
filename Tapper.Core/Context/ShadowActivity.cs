using System.Diagnostics;

namespace Tapping;

/// <summary>Gives code that reads <see cref="Activity.Current"/> the trace's id. Nothing listens to such an activity, and it is never stopped.</summary>
internal static class ShadowActivity
{
    private const string Name = "Tapper";

    public static ActivityTraceId Convert(TraceId id)
    {
        Span<byte> hex = stackalloc byte[32];
        Hex.Write(id.High, hex);
        Hex.Write(id.Low, hex[16..]);
        Span<char> text = stackalloc char[32];
        System.Text.Ascii.ToUtf16(hex, text, out _);
        return ActivityTraceId.CreateFromString(text);
    }

    /// <summary>Empty if the activity's ids are not W3C's.</summary>
    public static TraceId Convert(ActivityTraceId id) => TraceId.TryParse(id.ToHexString(), out TraceId converted) ? converted : default;

    /// <summary>Gives the trace's decision to the activity that ASP.NET Core made for its logs, since an untraced client sends that one's on.</summary>
    public static void ShareDecision(TapperId id)
    {
        // One from a source is another tracer's.
        if (Activity.Current is { Source.Name: "" } own && own.Recorded != id.Sampled && Convert(own.TraceId) == id.TraceId)
            own.ActivityTraceFlags ^= ActivityTraceFlags.Recorded;
    }

    /// <summary>The caller restores the execution context afterwards.</summary>
    public static void MakeCurrent(TapperId id)
    {
        var recorded = id.Trace as RecordedTrace;
        if (recorded?.Shadow is { IsStopped: false } shared)
        {
            Activity.Current = shared;
            return;
        }
        if (Activity.Current is { } current && Convert(current.TraceId) == id.TraceId)
            return;
        Activity shadow = new Activity(Name).SetIdFormat(ActivityIdFormat.W3C).SetParentId(Convert(id.TraceId), default, id.Sampled ? ActivityTraceFlags.Recorded : ActivityTraceFlags.None).Start();
        recorded?.Shadow = shadow;
    }
}
