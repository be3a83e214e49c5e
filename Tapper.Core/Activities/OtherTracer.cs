using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>
/// Another tracer in this process that reports activities, such as OpenTelemetry. The two share ids, so that one
/// header names a span of both.
/// </summary>
internal static class OtherTracer
{
    public const string WebSource = "Microsoft.AspNetCore";
    public const string HttpSource = "System.Net.Http";

    private const string ProbeVersion = "Tapper";

    private static readonly ActivitySource s_own = NewProbe("Tapper");
    private static readonly ActivitySource s_web = NewProbe(WebSource);
    private static readonly ActivitySource s_http = NewProbe(HttpSource);
    private static readonly ConditionalWeakTable<LocalTrace, StrongBox<ActivityContext>> s_places = [];

    /// <summary>Whether one traces this process's requests or HTTP calls.</summary>
    public static bool IsPresent => s_web.HasListeners() || s_http.HasListeners();

    /// <summary>
    /// Whether one is to be given activities for Tapper's own spans.
    /// Without requests or calls of its own, it asks for them by our source's name.
    /// </summary>
    public static bool TakesOurSpans => IsPresent || s_own.HasListeners();

    /// <summary>The trace that only the other tracer is following here; empty if there is none. A trace of ours must take its id, or cut it in two.</summary>
    public static TraceId CurrentTraceId => IsPresent && Activity.Current is { } current ? ActivityIds.Convert(current.TraceId) : default;

    /// <summary>A source that Tapper never listens to, so that any listener of it is another's.</summary>
    public static ActivitySource NewProbe(string name) => new(name, ProbeVersion);

    public static bool IsProbe(ActivitySource source) => source.Version == ProbeVersion;

    /// <summary>
    /// Starts an activity that the other tracer reports, for a span of Tapper's own. Without it, the calls made in that
    /// span would have no parent there. Null if the other tracer wants none.
    /// </summary>
    public static Activity? Start(string name, SpanKind kind, ActivityContext parent)
    {
        // Nobody should have to add our source, so one that the other tracer follows already will do.
        ActivitySource source = s_own.HasListeners() ? s_own : s_http.HasListeners() ? s_http : s_web;
        Activity.Current = null;
        return source.StartActivity(name, ActivityKinds.Of(kind), parent);
    }

    /// <summary>Remembers the first span of a trace that the other tracer has too.</summary>
    public static void NotePlace(TapperId id, Activity shared)
    {
        if (id.Trace is { } trace)
            s_places.TryAdd(trace, new StrongBox<ActivityContext>(shared.Context));
    }

    /// <summary>That span, as a parent for what happens under this id; null if the other tracer has none of its trace.</summary>
    public static ActivityContext? PlaceOf(TapperId id)
    {
        for (TraceId traceId = id.TraceId; id.Trace is { } trace && trace.TraceId == traceId; id = id.Parent)
        {
            if (s_places.TryGetValue(trace, out StrongBox<ActivityContext>? place))
                return place.Value;
            if (id.IsOwnParent)
                break;
        }
        return null;
    }
}
