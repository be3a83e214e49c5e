namespace Tapping;

/// <summary>Decides whether a trace is reported when neither the application nor the caller has said.</summary>
public interface ISampler
{
    /// <summary>Called on the thread that starts the trace, so it must be quick and thread-safe.</summary>
    bool ShouldSample(SamplingRequest request);
}

/// <summary>What is known about a trace as it starts.</summary>
/// <param name="TraceId">The trace's id.</param>
/// <param name="Service">The service that starts it.</param>
/// <param name="Name">The name of its first span here.</param>
/// <param name="Kind">That span's kind.</param>
/// <param name="Route">Its tag <c>http.route</c>, else <c>http.path</c>, if it starts with one.</param>
public readonly record struct SamplingRequest(TraceId TraceId, string Service, string Name, SpanKind Kind, string? Route = null);
