using System.Net;
using Microsoft.AspNetCore.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Tapping;

/// <summary>One request's server span, from the first middleware to the last.</summary>
internal sealed class TracedRequest
{
    // A connection's requests tend to come one after another on a thread.
    [ThreadStatic]
    private static ServiceEndpoint? s_lastClient;

    private readonly HttpContext _context;
    private readonly RequestSettings _settings;
    private readonly AmbientFrame _frame;
    private readonly RequestExtras? _extras;
    private readonly IHttpResponseFeature _head;
    private readonly MeteredResponse? _response;
    private readonly BodyMeter? _requestBody;
    private Endpoint? _endpoint;
    private bool _knowsEndpoint;
    private bool _hasEnded;

    public TracedRequest(HttpContext context, AmbientFrame frame, RequestSettings settings, RequestExtras? extras, bool keepsBodies)
    {
        (_context, _frame, _settings, _extras) = (context, frame, settings, extras);
        IFeatureCollection features = context.Features;
        features[typeof(TracedRequest)] = this;
        // Not set at once, because error pages clear the response's headers.
        _head = features.Find<IHttpResponseFeature>()!;
        _head.OnStarting(static self => ((TracedRequest)self).OnResponseStarting(), this);
        if (Id.Trace is not RecordedTrace)
            return;
        int kept = keepsBodies ? settings.Http.BodyBytes : 0;
        _response = MeteredResponse.Install(features, kept);
        if (keepsBodies || (features.Find<IHttpRequestBodyDetectionFeature>()?.CanHaveBody == true && context.Request.ContentLength is null))
            context.Request.Body = new MeteredStream(context.Request.Body, _requestBody = new BodyMeter(kept));
    }

    public TapperId Id => _frame.Id;

    public Exception? HandledException { get; set; }

    private static string? ReadHeader(IHeaderDictionary headers, string name) => headers[name];

    private static ServiceEndpoint ClientAt(IPAddress ip, int port) =>
        s_lastClient is { } last && last.Port == port && ReferenceEquals(last.Ip, ip) ? last : s_lastClient = new ServiceEndpoint(null, ip, port);

    private Task OnResponseStarting()
    {
        IHttpResponseFeature response = _head;
        if (!string.IsNullOrEmpty(_settings.Http.ResponseIdHeader) && Id.RequestId is { } ids)
            response.Headers.TryAdd(_settings.Http.ResponseIdHeader, ids);
        if (_hasEnded)
            return Task.CompletedTask;
        bool isIgnored = _extras is not null && (_extras.IsIgnored || _extras.LateRules?.ApplyIgnoreList() == true);
        if (_response is not null)
            FindEndpoint();
        bool isHandshake = response.StatusCode == StatusCodes.Status101SwitchingProtocols
            || (response.StatusCode == StatusCodes.Status200OK && HttpMethods.IsConnect(_context.Request.Method));
        if (isHandshake)
            BecomeConnection(isIgnored);
        return Task.CompletedTask;
    }

    // A WebSocket may stay open for days. Its request is over once the handshake is, and each call on it has a trace of its own.
    private void BecomeConnection(bool isIgnored)
    {
        BridgedSpan.FinishAbove(_frame);
        End(null);
        if (!isIgnored)
            Id.Trace?.Role = TraceRole.Connection;
    }

    // An error page runs the pipeline again with its own endpoint. The span is named for the first.
    private void FindEndpoint()
    {
        if (_knowsEndpoint)
            return;
        _knowsEndpoint = true;
        IFeatureCollection features = _context.Features;
        _endpoint = features.Find<IExceptionHandlerFeature>() is { } failed ? failed.Endpoint
            : features.Find<IStatusCodeReExecuteFeature>() is { } again ? again.Endpoint
            : features.Find<IEndpointFeature>()?.Endpoint;
    }

    public void End(Exception? thrown)
    {
        if (_response is null || _hasEnded)
            return;
        _hasEnded = true;
        FindEndpoint();
        if (_settings.Viewer is not null && _endpoint?.Metadata.GetMetadata<ViewerEndpoints>() is not null)
            ((RecordedTrace)Id.Trace!).IsFiltered = true;
        IHttpResponseFeature response = _head;
        IFeatureCollection features = _context.Features;
        bool wasCutOff = features.Find<IHttpRequestLifetimeFeature>()?.RequestAborted.IsCancellationRequested == true;
        Exception? fault = RequestOutcome.ServersFault(thrown ?? HandledException ?? features.Find<IExceptionHandlerFeature>()?.Error, wasCutOff);
        int status = RequestOutcome.Status(response.HasStarted, response.StatusCode, thrown, clientLeft: wasCutOff && fault is null);
        (string name, string? route) = _settings.Routes.Of(_context.Request.Method, _endpoint);
        _frame.StandIns?.Record();
        if (_frame.IsShown)
            ActivityFacts.Record(Id, _frame.Activity!, _extras?.Mark);
        if (_extras?.Grpc is { } grpc)
        {
            name = GrpcServerCall.NameOf(route) ?? name;
            grpc.RecordEnd(Id, _context, _frame.Activity, route, wasCutOff);
        }
        IHttpConnectionFeature? connection = features.Find<IHttpConnectionFeature>();
        ReadOnlySpan<Delta> facts =
        [
            Annotate.HttpStatusCode(status),
            route is null ? default : Annotate.Tag(TagKeys.HttpRoute, route),
            (_context.Request.ContentLength ?? _requestBody?.Bytes) is { } size ? Annotate.HttpRequestSize(size) : default,
            Annotate.HttpResponseSize(_response.Meter.Bytes),
            Annotate.DefaultName(name),
            _settings.Conventions.Of(features.Find<IHttpRequestFeature>()!),
            connection?.RemoteIpAddress is { } client ? Annotate.ClientAddress(ClientAt(client, connection.RemotePort)) : default,
        ];
        if (fault is not null || wasCutOff || status >= 500)
            RecordTrouble(fault, status, wasCutOff);
        if (_settings.HasExtras)
        {
            // First, so that a hook has the last word.
            Tapper.UpdateSpan(Id, facts);
            facts = [];
            RecordExtras();
        }
        SpanCalls.Finish(Id, FinishMode.AfterChildren, facts, null);
    }

    private void RecordTrouble(Exception? fault, int status, bool wasCutOff) => Tapper.UpdateSpan(
        Id,
        wasCutOff ? Annotate.Event("aborted") : default,
        status >= 500 ? Annotate.Tag(TagKeys.Error, status) : default,
        fault is null ? default : Annotate.Exception(fault),
        // An exception that became a 4xx was the client's mistake.
        fault is not null && status is >= 400 and < 500 ? Annotate.Status(SpanStatus.Unset) : default);

    private void RecordExtras()
    {
        HeaderTags.Record(Id, _settings.Http.RecordHeaders, HeaderTags.Request, _context.Request.Headers, ReadHeader);
        HeaderTags.Record(Id, _settings.Http.RecordHeaders, HeaderTags.Response, _context.Response.Headers, ReadHeader);
        _requestBody?.RecordKept(Id, TagKeys.RequestBody, _context.Request.Headers);
        _response!.Meter.RecordKept(Id, TagKeys.ResponseBody, _context.Response.Headers);
        foreach (RequestHook hook in _settings.Hooks)
        {
            try
            {
                hook.Call(_context, Id);
            }
            catch (Exception fault)
            {
                _settings.Tracer.Recorder.Warnings.Raise("hook", $"A request hook threw {SafeText.Describe(fault)}. The request was not affected; fix the hook to get its tags.");
            }
        }
    }
}
