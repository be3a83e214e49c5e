using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Gives a request's entries their context, and writes its start and finish lines.</summary>
internal sealed class RequestLog(TapperLoggerProvider provider, ILoggerFactory loggers) : IRequestLog
{
    private readonly ILogger _logger = loggers.CreateLogger("Tapper.Requests");
    private readonly TimeProvider _time = provider.Tracer.Recorder.Time;

    public bool WritesLines => provider.Settings.Options.RequestLines;

    public void Start(RequestSummary request)
    {
        provider.Scopes.Push(request);
        request.StartedAt = _time.GetTimestamp();
        if (WritesLines)
            _logger.LogValues(new { instrumentation = true, at = "start", method = request.Method, path = request.Path });
    }

    public void Finish(RequestSummary request, int status, long? size)
    {
        if (!WritesLines)
            return;
        double elapsed = MetricState.Milliseconds(_time, request.StartedAt);
        using IDisposable? response = _logger.WithContext(new { http = new { response = new { status, size, time_ms = elapsed } } });
        _logger.LogValues(new { instrumentation = true, at = "finish", method = request.Method, path = request.Path, elapsed, status });
    }
}
