using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Gives a request's entries their context, and writes its start and finish lines.</summary>
internal sealed class RequestLog(TapperLoggerProvider provider, ILoggerFactory loggers) : IRequestLog
{
    private readonly ILogger _logger = loggers.CreateLogger("Tapper.Requests");
    private readonly TimeProvider _time = provider.Tracer.Recorder.Time;

    public void Start(RequestSummary request)
    {
        provider.Scopes.Push(request);
        request.StartedAt = _time.GetTimestamp();
        if (provider.Settings.Options.RequestLines)
            _logger.LogValues(new { at = "start", method = request.Method, path = request.Path });
    }

    public void Finish(RequestSummary request, int status)
    {
        if (provider.Settings.Options.RequestLines)
            _logger.LogValues(new { at = "finish", method = request.Method, path = request.Path, elapsed = MetricState.Milliseconds(_time, request.StartedAt), status });
    }
}
