using System.Diagnostics;

namespace Tapping;

/// <summary>
/// The activity that ASP.NET Core makes for a request whenever logging is on. The server span takes its ids where it
/// can, and otherwise gives it its own, so that log lines, libraries and other tracers all name that span.
/// </summary>
internal readonly struct RequestActivity
{
    // gRPC's server looks for an activity of this name.
    private const string Name = "Microsoft.AspNetCore.Hosting.HttpRequestIn";

    private readonly Activity? _activity;
    private readonly TraceId _traceId;
    private readonly bool _isShared;

    public RequestActivity(Activity? current)
    {
        if (current is not { OperationName: Name, IdFormat: ActivityIdFormat.W3C } || current is SpanActivity)
            return;
        _activity = current;
        _traceId = ActivityIds.Convert(current.TraceId);
        _isShared = OtherTracer.IsPresent;
        SpanId = ActivityIds.Convert(current.SpanId);
        Mark = _isShared ? ActivityMark.Of(current) : null;
    }

    /// <summary>Empty if there is no activity.</summary>
    public SpanId SpanId { get; }

    public ActivityMark? Mark { get; }

    /// <summary>The caller's context, changed so that the span can have the activity's ids.</summary>
    public TraceContext Adapt(in TraceContext caller)
    {
        if (caller.TraceId.IsEmpty && _activity is { ParentId: null })
            return caller with { TraceId = _traceId, IsOnlyLinked = false };
        // For another tracer, a span with its caller's id would be a second span with one id.
        return _isShared ? caller with { SpanIsShareable = false } : caller;
    }

    /// <summary>Makes the request's span current, for Tapper and as an activity.</summary>
    public AmbientFrame Enter(TapperId id, RequestSettings settings)
    {
        bool isShown = _activity is not null && !id.IsIgnored && (settings.SetsActivity || (_traceId == id.TraceId && SpanId == id.SpanId));
        AmbientFrame frame = Ambient.EnterAbove(null, id, isShown);
        if (!isShown)
        {
            if (settings.SetsActivity && !id.IsIgnored)
                SpanActivity.Show(frame, Name);
            return frame;
        }
        ActivityIds.Align(_activity!, _traceId, SpanId, id, _isShared);
        // ASP.NET Core has read the caller's baggage too, trusted or not.
        if (id.Baggage != default || !settings.Tracer.Options.Trust.Ids)
        {
            ActivityBaggage.OtherStore?.Reset(id.Baggage);
            ActivityBaggage.Write(id.Baggage, _activity!);
        }
        // It costs a dictionary, so it is left to applications that work with activities themselves.
        if (settings.HasListedSources)
            SpanActivity.Bind(_activity!, frame);
        return frame;
    }
}
