using System.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Tapping;

/// <summary>Reads what a request brings, decides whether it is recorded, and makes its span current.</summary>
internal sealed class RequestStarter(RequestSettings settings)
{
    private readonly Recorder _recorder = settings.Tracer.Recorder;

    public TracedRequest Start(HttpContext context)
    {
        IFeatureCollection features = context.Features;
        IHttpRequestFeature http = features.Find<IHttpRequestFeature>()!;
        string path = http.PathBase + http.Path;
        var activity = new RequestActivity(Activity.Current);
        TraceContext caller = ReadHeaders(http.Headers, out string requestIds);

        // A caller that is not trusted is only linked to.
        Delta link = default;
        if (caller.IsOnlyLinked)
        {
            link = Annotate.Link(caller with { IsOnlyLinked = false });
            caller = default;
        }

        // For another tracer, a span with its caller's id would be a second span with one id.
        bool mayShareSpan = caller.SpanIsShareable && !activity.IsShared && _recorder.SharesSpans(own: null);
        TraceHead head = _recorder.HeadUnder(caller, mayShareSpan, activity.OfferedTraceId, activity.SpanId);
        head.RequestId = requestIds;

        bool isIgnored = settings.Ignores(http.Method, path);
        head.Verdict = isIgnored ? Verdict.CallerDropped : _recorder.CallersVerdict(caller) ?? Sample(head, http, path);
        RequestExtras? extras = ExtrasOf(http, path, caller, activity, isIgnored);
        TapperId id = !isIgnored && IsRecorded(head.Verdict, extras)
            ? _recorder.Admit(new RequestTrace(_recorder.UsualSetup, head, http.Method, path, http.QueryString))
            : new LocalTrace(_recorder.UsualSetup, head).Root;
        if (link.Subject is not null)
            Tapper.UpdateSpan(id, link);

        var request = new TracedRequest(id, context, settings, extras);
        activity.Enter(request, settings);
        request.Watch(http, path);
        return request;
    }

    private TraceContext ReadHeaders(IHeaderDictionary all, out string requestIds)
    {
        using var headers = PickedHeaders.From(all, settings.WantedHeaders);
        if (headers.Count == 0)
        {
            requestIds = RequestIds.NewId();
            return default;
        }

        requestIds = RequestIds.For(headers, settings.RequestIdHeaders);
        return settings.Tracer.Headers.Extract(headers, PickedHeaders.Read);
    }

    private Verdict Sample(in TraceHead head, IHttpRequestFeature http, string path) => _recorder.SampleById(head) ?? SampleByRules(head, http, path);

    private Verdict SampleByRules(in TraceHead head, IHttpRequestFeature http, string path) => _recorder.Sample(
        head,
        new StartOptions(RouteNames.KnownMethod(http.Method), SpanKind.Server),
        [
            Annotate.HttpMethod(http.Method),
            Annotate.HttpPath(path),
            Annotate.Tag(TagKeys.RequestId, head.RequestId),
            string.IsNullOrEmpty(http.QueryString) ? default : Annotate.Tag(TagKeys.HttpQuery, http.QueryString),
        ]);

    private RequestExtras? ExtrasOf(IHttpRequestFeature http, string path, in TraceContext caller, in RequestActivity activity, bool isIgnored)
    {
        GrpcServerCall? grpc = GrpcFacts.IsContentType(http.Headers.ContentType) ? new GrpcServerCall(http.Headers) : null;
        LateRules? lateRules = isIgnored ? null : LateRules.For(settings, caller, http.Method, path);
        if (activity.Mark is null && grpc is null && lateRules is null && !isIgnored)
            return null;
        return new RequestExtras { Mark = activity.Mark, Grpc = grpc, LateRules = lateRules, IsIgnored = isIgnored };
    }

    // A request that was passed over may still be kept: by a tail rule, or by a rule that matches once it has been routed.
    private bool IsRecorded(Verdict verdict, RequestExtras? extras) =>
        verdict.Sampled || _recorder.Sampler.RecordsPassedOver(ownReporter: null) || extras?.LateRules?.MayKeep(isGrpc: extras.Grpc is not null) == true;
}
