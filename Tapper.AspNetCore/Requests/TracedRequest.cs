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
    private Endpoint? _endpoint;
    private int _featuresRevision;
    private bool _hasResponseStarted;
    private bool _hasSpanEnded;

    public RequestExtras Extras => _extras ??= new RequestExtras();

    /// <summary>Joins the request's features, and asks to be told when the response starts.</summary>
    public void Watch(IHttpRequestFeature http, string path)
    {
        HttpContext context = _context!;
        IFeatureCollection features = context.Features;
        features[typeof(TracedRequest)] = this;
        _extras?.LateRules?.Watch(context, this, isGrpc: _extras.Grpc is not null);
        if (Id.Trace is RequestTrace)
            MeterBodies(context, http, bytesToKeep: settings.BodyPaths.MatchesAny(path) ? settings.Http.BodyBytes : 0);
        _featuresRevision = features.Revision;
        // The id's header is not set at once, because error pages clear the response's headers.
        context.Response.OnStarting(static self => ((TracedRequest)self).OnResponseStarting(), this);
    }

    public void End(Exception? thrown)
    {
        if (_hasSpanEnded)
            return;
        _hasSpanEnded = true;
        if (Id.Trace is RequestTrace trace)
            FinishSpan(trace, _context!, thrown);
        if (_hasResponseStarted || thrown is not null)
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
        if (_hasSpanEnded)
        {
            Forget();
            return Task.CompletedTask;
        }

        bool isIgnored = _extras is not null && (_extras.IsIgnored || _extras.LateRules?.ApplyIgnoreList() == true);
        // Now, since an error page takes its features away again once it has answered.
        if (Id.Trace is RequestTrace)
            _endpoint = FirstEndpoint(context.Features);
        _hasResponseStarted = true;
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
        if (!isIgnored)
            Id.Trace?.Role = TraceRole.Connection;
    }

    private void Forget()
    {
        _context = null;
        _extras = null;
    }

    // Error pages announce themselves by a feature, and the search for one that is not there is the slowest.
    private bool MayHaveErrorPage(IFeatureCollection features) => features.Revision != _featuresRevision;

    // An error page runs the pipeline again with its own endpoint. The span is named for the first.
    private Endpoint? FirstEndpoint(IFeatureCollection features)
    {
        if (MayHaveErrorPage(features))
        {
            if (features.Find<IExceptionHandlerFeature>() is { } failed)
                return failed.Endpoint;
            if (features.Find<IStatusCodeReExecuteFeature>() is { } again)
                return again.Endpoint;
        }

        return features.Find<IEndpointFeature>()?.Endpoint;
    }

    private void FinishSpan(RequestTrace trace, HttpContext context, Exception? thrown)
    {
        IFeatureCollection features = context.Features;
        Endpoint? endpoint = _hasResponseStarted ? _endpoint : FirstEndpoint(features);
        if (settings.Viewer is not null && endpoint?.Metadata.GetMetadata<ViewerEndpoints>() is not null)
            trace.IsFiltered = true;

        Exception? handled = _extras?.HandledException ?? (MayHaveErrorPage(features) ? features.Find<IExceptionHandlerFeature>()?.Error : null);
        var outcome = RequestOutcome.Of(context, thrown, handled);
        StandIns?.Record();
        if (IsShown)
            ActivityFacts.Record(Id, Activity!, _extras?.Mark);

        HttpRequest request = context.Request;
        RouteName route = settings.Routes.Of(request.Method, endpoint);
        if (_extras?.Grpc is { } grpc)
        {
            grpc.RecordEnd(Id, context, Activity, route.Template, outcome.WasCutOff);
            route = route with { SpanName = GrpcServerCall.NameOf(route.Template) ?? route.SpanName };
        }

        outcome.RecordTrouble(Id);
        var end = new RequestEnd(
            route,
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
