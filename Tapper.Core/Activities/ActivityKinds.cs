using System.Diagnostics;

namespace Tapping;

/// <summary>Converts between the kinds of activities and of spans.</summary>
internal static class ActivityKinds
{
    public static ActivityKind Of(SpanKind kind) => kind switch
    {
        SpanKind.Server => ActivityKind.Server,
        SpanKind.Client => ActivityKind.Client,
        SpanKind.Producer => ActivityKind.Producer,
        SpanKind.Consumer => ActivityKind.Consumer,
        _ => ActivityKind.Internal,
    };

    public static SpanKind ToSpanKind(this ActivityKind kind) => kind switch
    {
        ActivityKind.Server => SpanKind.Server,
        ActivityKind.Client => SpanKind.Client,
        ActivityKind.Producer => SpanKind.Producer,
        ActivityKind.Consumer => SpanKind.Consumer,
        _ => SpanKind.Local,
    };

    /// <summary>Whether such an activity handles work that came from outside.</summary>
    public static bool IsEntry(this ActivityKind kind) => kind is ActivityKind.Server or ActivityKind.Consumer;
}
