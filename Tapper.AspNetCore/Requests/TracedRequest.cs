using Microsoft.AspNetCore.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Tapping;

/// <summary>
/// One request, from the first middleware to the last. It is also the frame that makes the request's span current, the
/// feature that finds it, and the state of the server's callback, so that a request pays for one object.
/// The server calls it from one thread at a time.
/// </summary>
internal sealed class TracedRequest(TapperId id, HttpContext context, RequestSettings settings, RequestExtras? extras) : AmbientFrame(id, null, isScope: true)
{
    // Null once it is no longer needed, since work that outlives the request keeps this frame.
    private HttpContext? _context = context;
    private RequestExtras? _extras = extras;

    public RequestExtras Extras => _extras ??= new RequestExtras();

    /// <summary>Joins the request's features, and asks to be told when the response starts.</summary>
    public void Watch(IHttpRequestFeature http, string path)
    {
        HttpContext context = _context!;
        IFeatureCollection features = context.Features;
        features[typeof(TracedRequest)] = this;
        _extras?.LateRules?.Watch(context, this, isGrpc: _extras.Grpc is not null);
        if (Id.Trace is RequestTrace trace)
        {
            MeterBodies(context, http, bytesToKeep: settings.BodyPaths.MatchesAny(path) ? settings.Http.BodyBytes : 0);
            trace.FeaturesRevision = (short)features.Revision;
        }

        // The id's header is not set at once, because error pages clear the response's headers.
        context.Response.OnStarting(static self => ((TracedRequest)self).OnResponseStarting(), this);
    }

    public void End(Exception? thrown)
    {
        if (HasEnded)
            return;
        HasEnded = true;
        if (Id.Trace is RequestTrace trace)
            FinishSpan(trace, _context!, thrown);
        // Otherwise the response is still to start, and to get its header.
        if (thrown is not null || _context!.Response.HasStarted)
            Forget();
    }

    private void MeterBodies(HttpContext context, IHttpRequestFeature http, int bytesToKeep)
    {
        IFeatureCollection features = context.Features;
        if (bytesToKeep > 0 || !KestrelCounts.AreIn(features))
            Extras.ResponseBody = MeteredResponse.Install(features, bytesToKeep).Meter;
        bool lacksLength = http.Headers.ContentLength is null && features.Find<IHttpRequestBodyDetectionFeature>()?.CanHaveBody == true;
        if (bytesToKeep > 0 || lacksLength)
        {
            Extras.RequestBody = new BodyMeter(bytesToKeep);
            context.Request.Body = new MeteredStream(context.Request.Body, Extras.RequestBody);
        }
    }

    private Task OnResponseStarting()
    {
        if (_context is not { } context)
            return Task.CompletedTask;
        HttpResponse response = context.Response;
        if (!string.IsNullOrEmpty(settings.Http.ResponseIdHeader))
            response.Headers.TryAdd(settings.Http.ResponseIdHeader, Id.RequestId);
        if (HasEnded)
        {
            Forget();
            return Task.CompletedTask;
        }

        bool isIgnored = _extras is not null && (_extras.IsIgnored || _extras.LateRules?.ApplyIgnoreList() == true);
        // Now, since an error page takes its features away again once it has answered.
        if (Id.Trace is RequestTrace trace)
            trace.Route = FindRoute(trace, context);
        int status = response.StatusCode;
        if (status == StatusCodes.Status101SwitchingProtocols || (status == StatusCodes.Status200OK && HttpMethods.IsConnect(context.Request.Method)))
            BecomeConnection(isIgnored);
        return Task.CompletedTask;
    }

    // A WebSocket may stay open for days. Its request is over once the handshake is, and each call on it has a trace of its own.
    private void BecomeConnection(bool isIgnored)
    {
        BridgedSpan.FinishAbove(this);
        End(null);
        Forget();
        if (!isIgnored)
            Id.Trace?.Role = TraceRole.Connection;
    }

    private void Forget()
    {
        _context = null;
        _extras = null;
    }

    // Error pages announce themselves by a feature, and the search for one that is not there is the slowest.
    private static bool MayHaveErrorPage(RequestTrace trace, IFeatureCollection features) => (short)features.Revision != trace.FeaturesRevision;

    // An error page runs the pipeline again with its own endpoint. The span is named for the first.
    private static Endpoint? FirstEndpoint(RequestTrace trace, IFeatureCollection features)
    {
        if (MayHaveErrorPage(trace, features))
        {
            if (features.Find<IExceptionHandlerFeature>() is { } failed)
                return failed.Endpoint;
            if (features.Find<IStatusCodeReExecuteFeature>() is { } again)
                return again.Endpoint;
        }

        return features.Find<IEndpointFeature>()?.Endpoint;
    }

    private RouteName FindRoute(RequestTrace trace, HttpContext context)
    {
        Endpoint? endpoint = FirstEndpoint(trace, context.Features);
        if (settings.Viewer is not null && endpoint?.Metadata.GetMetadata<IViewerEndpoint>() is not null)
            trace.IsFiltered = true;
        return settings.Routes.Of(context.Request.Method, endpoint);
    }

    private void FinishSpan(RequestTrace trace, HttpContext context, Exception? thrown)
    {
        IFeatureCollection features = context.Features;
        Exception? handled = _extras?.HandledException ?? (MayHaveErrorPage(trace, features) ? features.Find<IExceptionHandlerFeature>()?.Error : null);
        var outcome = RequestOutcome.Of(context, thrown, handled);
        StandIns?.Record();
        if (IsShown)
            ActivityFacts.Record(Id, Activity!, _extras?.Mark);

        HttpRequest request = context.Request;
        RouteName route = trace.Route ??= FindRoute(trace, context);
        if (_extras?.Grpc is { } grpc)
        {
            grpc.RecordEnd(Id, context, Activity, route.Template, outcome.WasCutOff);
            trace.Route = route with { SpanName = GrpcServerCall.NameOf(route.Template) ?? route.SpanName };
        }

        outcome.RecordTrouble(Id);
        var end = new RequestEnd(
            ClientEndpoints.Of(features),
            settings.Conventions.Of(request),
            RequestSize: request.ContentLength ?? _extras?.RequestBody?.Bytes ?? -1,
            ResponseSize: _extras?.ResponseBody?.Bytes ?? KestrelCounts.ResponseBytes(features),
            outcome.Status);
        if (!settings.RecordsMore)
        {
            trace.Finish(end);
            return;
        }

        // First, so that a hook has the last word.
        trace.Record(end);
        OptionalFacts.Record(Id, context, settings, _extras);
        Tapper.Integration.FinishAfterChildren(Id);
    }
}
