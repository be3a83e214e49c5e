using System.Diagnostics;

namespace Tapping;

/// <summary>Turns libraries' activities into spans with the same ids, so that the headers which a library writes name a reported span.</summary>
internal sealed class ActivityBridge : IDisposable
{
    private const string SpanProperty = "Tapper.Span";

    private readonly Tracer _tracer;
    private readonly ActivityListener _listener;

    public ActivityBridge(Tracer tracer)
    {
        _tracer = tracer;
        string[] sources = [.. tracer.Options.ActivitySources];
        // Without a current activity, .NET would make up a trace id, and the library would pass that one on.
        Activity.TraceIdGenerator ??= static () => Ambient.Current is { IsIgnored: false } id ? ShadowActivity.Convert(id.TraceId) : ActivityTraceId.CreateRandom();
        _listener = new ActivityListener
        {
            // Tapper records requests and HTTP calls itself.
            ShouldListenTo = source => source.Name is not ("Microsoft.AspNetCore" or "System.Net.Http" or "") && sources.MatchesAny(source.Name),
            // The activity keeps its remote parent's decision only if it is handed back here.
            Sample = (ref options) => Sample(options.Kind) is var wanted && wanted == ActivitySamplingResult.AllData && options.Parent.TraceFlags.HasFlag(ActivityTraceFlags.Recorded)
                ? ActivitySamplingResult.AllDataAndRecorded
                : wanted,
            ActivityStarted = activity => Guard(Start, activity),
            ActivityStopped = activity => Guard(Stop, activity),
        };
        ActivitySource.AddActivityListener(_listener);
    }

    public void Dispose() => _listener.Dispose();

    private static bool IsEntry(ActivityKind kind) => kind is ActivityKind.Server or ActivityKind.Consumer;

    private static SpanId Convert(ActivitySpanId id) => SpanId.TryParse(id.ToHexString(), out SpanId converted) ? converted : default;

    private static TraceContext Convert(ActivityContext context) => new()
    {
        TraceId = ShadowActivity.Convert(context.TraceId),
        SpanId = Convert(context.SpanId),
        Sampled = context.TraceFlags.HasFlag(ActivityTraceFlags.Recorded),
        TraceState = context.TraceState,
    };

    private static TraceContext CallerOf(Activity activity)
    {
        TraceContext caller = Convert(new ActivityContext(activity.TraceId, activity.ParentSpanId, activity.ActivityTraceFlags, activity.TraceStateString));
        return caller.SpanId.IsEmpty || activity.Parent is not null ? new TraceContext { TraceId = caller.TraceId } : caller;
    }

    private static Delta[] Tags(IEnumerable<KeyValuePair<string, object?>>? tags) => [.. from tag in tags ?? [] select Annotate.Tag(tag.Key, tag.Value)];

    private ActivitySamplingResult Sample(ActivityKind kind) => Ambient.Top?.Id switch
    {
        null => IsEntry(kind) && _tracer.Enabled ? ActivitySamplingResult.AllData : ActivitySamplingResult.None,
        { } id when Tracer.Of(id) != _tracer => ActivitySamplingResult.None,
        { } id => id.Trace is RecordedTrace || IsEntry(kind) ? ActivitySamplingResult.AllData : ActivitySamplingResult.PropagationData,
    };

    private void Start(Activity activity)
    {
        // Another listener, or another host's bridge, may be why the activity exists.
        if (Sample(activity.Kind) == ActivitySamplingResult.None || activity.GetCustomProperty(SpanProperty) is not null)
            return;
        SpanKind kind = activity.Kind switch
        {
            ActivityKind.Server => SpanKind.Server,
            ActivityKind.Client => SpanKind.Client,
            ActivityKind.Producer => SpanKind.Producer,
            ActivityKind.Consumer => SpanKind.Consumer,
            _ => SpanKind.Local,
        };
        ulong spanId = Convert(activity.SpanId) is { IsEmpty: false } own ? own.Value : RandomIds.Current.NextSpanId();
        DateTimeOffset? start = IfBackdated(activity.StartTimeUtc);
        TapperId current = Ambient.Current;
        TapperId id = IsEntry(activity.Kind) && (current.IsIgnored || ShadowActivity.Convert(activity.TraceId) != current.TraceId)
            ? _tracer.Recorder.Join(CallerOf(activity), new StartOptions(activity.DisplayName, kind, timestamp: start) { SpanId = spanId }, [])
            : SpanCalls.StartSpan(current, spanId, activity.DisplayName, kind, [], start);
        if (id.Sampled)
            activity.ActivityTraceFlags |= ActivityTraceFlags.Recorded;
        activity.SetCustomProperty(SpanProperty, new Bridged(this, Ambient.Enter(id), start));
    }

    private void Stop(Activity activity)
    {
        if (activity.GetCustomProperty(SpanProperty) is not Bridged bridged || bridged.Owner != this)
            return;
        Ambient.Leave(bridged.Scope);
        TapperId id = bridged.Scope.Id;
        // A library may stop an activity in a continuation, from where it cannot leave its caller's flow.
        bridged.Scope.IsWithdrawn = bridged.Scope.Below?.Id.TraceId == id.TraceId;
        if (id.Trace is not RecordedTrace trace)
            return;
        foreach (ActivityEvent e in activity.Events)
            Tapper.UpdateSpan(id, e.Timestamp, Annotate.Event(e.Name, attributes: Tags(e.Tags)));
        Delta[] facts =
        [
            Annotate.Name(activity.DisplayName),
            Annotate.Tag(TagKeys.LocalComponent, activity.Source.Name),
            .. Tags(activity.TagObjects),
            .. activity.Links.Select(link => Annotate.Link(Convert(link.Context), Tags(link.Tags))),
            activity.Status switch
            {
                ActivityStatusCode.Ok => Annotate.Status(SpanStatus.Ok),
                ActivityStatusCode.Error => Annotate.ErrorMessage(activity.StatusDescription),
                _ => activity.GetTagItem("otel.status_code") is "ERROR" ? Annotate.ErrorMessage(activity.GetTagItem("otel.status_description") as string) : default,
            },
        ];
        DateTimeOffset? end = (bridged.Start + activity.Duration) ?? IfBackdated(activity.StartTimeUtc + activity.Duration);
        if (id.SpanId.Value == trace.RootSpanId)
            SpanCalls.Finish(id, FinishMode.AfterChildren, facts, end);
        else
            Tapper.FinishSpan(id, facts, end);
    }

    // Otherwise the trace's own clock counts. A fake one is far from the activity's, so a pause must not pass for backdating there.
    private DateTimeOffset? IfBackdated(DateTime time) => (DateTime.UtcNow - time).TotalMilliseconds > (_tracer.Recorder.Time == TimeProvider.System ? 1 : 10_000) ? time : null;

    private void Guard(Action<Activity> step, Activity activity)
    {
        try
        {
            step(activity);
        }
        catch (Exception fault)
        {
            _tracer.Recorder.Warnings.Raise("activity", $"An activity of {activity.Source.Name} could not be read: {SafeText.Describe(fault)}. Its span is incomplete.");
        }
    }

    private sealed record Bridged(ActivityBridge Owner, AmbientFrame Scope, DateTimeOffset? Start);
}
