using System.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Tapping;

/// <summary>Runs each request in its trace.</summary>
internal sealed class TracingMiddleware(RequestDelegate next, RequestSettings settings)
{
    public async Task InvokeAsync(HttpContext context)
    {
        TracedRequest? request = settings.Tracer.Enabled ? Begin(context) : null;
        // This method is async, so the id is gone from the connection's flow when it returns.
        Ambient.Enter(request?.Id ?? TapperId.Ignore);
        if (request is { Id.IsIgnored: false })
        {
            ShadowActivity.ShareDecision(request.Id);
            if (settings.SetsActivity)
                ShadowActivity.MakeCurrent(request.Id);
        }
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
        // ASP.NET Core has made up a trace id for its log scopes. Taking it over makes those lines match the trace.
        if (caller.TraceId.IsEmpty && Activity.Current is { IdFormat: ActivityIdFormat.W3C, ParentId: null } own)
            caller = caller with { TraceId = ShadowActivity.Convert(own.TraceId) };
        var start = new StartOptions(RouteNames.KnownMethod(method), SpanKind.Server)
        {
            RequestId = requestIds,
            IsHeld = true,
            IsIgnored = settings.Ignores(method, path),
        };
        TapperId id = settings.Tracer.Recorder.Join(caller, start,
        [
            Annotate.HttpMethod(method),
            Annotate.HttpPath(path),
            Annotate.Tag(TagKeys.RequestId, start.RequestId),
            string.IsNullOrEmpty(http.QueryString) ? default : Annotate.Tag(TagKeys.HttpQuery, http.QueryString),
        ]);
        return new TracedRequest(context, id, settings, keepsBodies: settings.BodyPaths.MatchesAny(path));
    }
}
