using System.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Tapping;

/// <summary>Runs each request in its trace.</summary>
internal sealed class TracingMiddleware(RequestDelegate next, RequestSettings settings)
{
    // This method is async, so the id is gone from the connection's flow when it returns.
    public async Task InvokeAsync(HttpContext context)
    {
        TracedRequest? request = settings.Tracer.Enabled ? Begin(context) : null;
        if (request is null)
            Ambient.EnterAbove(null, TapperId.Ignore, isShown: false);
        try
        {
            await next(context).ConfigureAwait(false);
        }
        catch (Exception fault)
        {
            request?.End(fault);
            throw;
        }
        request?.End(null);
    }

    private TracedRequest Begin(HttpContext context)
    {
        IHttpRequestFeature http = context.Features.Find<IHttpRequestFeature>()!;
        string path = http.PathBase + http.Path, method = http.Method;
        TraceContext caller;
        string requestIds;
        using (PickedHeaders headers = PickedHeaders.From(http.Headers, settings.WantedHeaders))
        {
            caller = headers.Count == 0 ? default : settings.Tracer.Headers.Extract(headers, PickedHeaders.Read);
            requestIds = RequestIds.For(headers, settings.RequestIdHeaders);
        }
        var activity = new RequestActivity(Activity.Current);
        bool isGrpc = GrpcFacts.IsContentType(http.Headers.ContentType);
        bool isIgnored = settings.Ignores(method, path);
        LateRules? lateRules = isIgnored ? null : LateRules.For(settings, caller, method, path);
        var start = new StartOptions(RouteNames.KnownMethod(method), SpanKind.Server)
        {
            RequestId = requestIds,
            SpanId = activity.SpanId.Value,
            IsHeld = true,
            IsIgnored = isIgnored,
            MayBeKeptSoon = lateRules?.MayKeep(isGrpc) == true,
        };
        TapperId id = settings.Tracer.Recorder.Join(activity.Adapt(caller), start,
        [
            Annotate.HttpMethod(method),
            Annotate.HttpPath(path),
            Annotate.Tag(TagKeys.RequestId, start.RequestId),
            string.IsNullOrEmpty(http.QueryString) ? default : Annotate.Tag(TagKeys.HttpQuery, http.QueryString),
        ]);
        AmbientFrame frame = activity.Enter(id, settings);
        RequestExtras? extras = RequestExtras.OrNull(activity.Mark, isGrpc ? new GrpcServerCall(http.Headers) : null, lateRules, isIgnored);
        lateRules?.Watch(context, frame, isGrpc);
        return new TracedRequest(context, frame, settings, extras, keepsBodies: settings.BodyPaths.MatchesAny(path));
    }
}
