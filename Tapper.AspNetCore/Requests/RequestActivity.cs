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

    private readonly Activity? _current;

    // The same, if it is the request's own.
    private readonly Activity? _activity;
    private readonly TraceId _traceId;

    public RequestActivity(Activity? current)
    {
        _current = current;
        if (current is not { OperationName: Name, IdFormat: ActivityIdFormat.W3C } || current is SpanActivity)
            return;
        _activity = current;
        _traceId = ActivityIds.Convert(current.TraceId);
        IsShared = OtherTracer.IsPresent;
        SpanId = ActivityIds.Convert(current.SpanId);
        Mark = IsShared ? ActivityMark.Of(current) : null;
    }

    /// <summary>Empty if there is no activity.</summary>
    public SpanId SpanId { get; }

    public ActivityMark? Mark { get; }

    /// <summary>Whether another tracer reports the activity too.</summary>
    public bool IsShared { get; }

    /// <summary>The id for a trace that begins here. Empty if the activity continues a trace, which Tapper then chose not to.</summary>
    public TraceId OfferedTraceId => _activity is { ParentId: null } ? _traceId : default;

    /// <summary>Makes the request's span current, for Tapper and as an activity.</summary>
    public void Enter(AmbientFrame frame, RequestSettings settings)
    {
        TapperId id = frame.Id;
        bool hasSameIds = _traceId == id.TraceId && SpanId == id.SpanId;
        frame.IsShown = _activity is not null && (settings.SetsActivity || hasSameIds);
        frame.Activity = _current;
        FrameStore.Top = frame;
        if (!frame.IsShown)
        {
            if (settings.SetsActivity)
                SpanActivity.Show(frame, Name);
            return;
        }

        ActivityIds.Align(_activity!, _traceId, SpanId, id, IsShared);
        // ASP.NET Core has read the caller's baggage too, trusted or not.
        if (id.Baggage != default || !settings.Tracer.Options.Trust.Ids)
        {
            ActivityBaggage.OtherStore?.Reset(id.Baggage);
            ActivityBaggage.Write(id.Baggage, _activity!);
        }
        // It costs a dictionary, so it is left to applications that work with activities themselves.
        if (settings.HasListedSources)
            SpanActivity.Bind(_activity!, frame);
    }
}
