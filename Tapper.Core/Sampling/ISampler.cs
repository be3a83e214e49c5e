namespace Tapping;

/// <summary>Decides whether a trace is reported when neither the application nor the caller has said.</summary>
public interface ISampler
{
    /// <summary>Called on the thread that starts the trace, so it must be quick and thread-safe.</summary>
    bool ShouldSample(SamplingRequest request);
}

/// <summary>What is known about a trace as it starts.</summary>
public readonly record struct SamplingRequest
{
    /// <summary>The trace's id.</summary>
    public TraceId TraceId { get; init; }

    /// <summary>The service that starts it.</summary>
    public string Service { get => field ?? ""; init; }

    /// <summary>The name of its first span here.</summary>
    public string Name { get => field ?? ""; init; }

    /// <summary>That span's kind.</summary>
    public SpanKind Kind { get; init; }

    /// <summary>Its tag <c>http.route</c>, else <c>http.path</c>, if it starts with one.</summary>
    public string? Route { get; init; }

    /// <summary>The caller's <c>tracestate</c>, which may hold the number that a rate is to use.</summary>
    internal string? TraceState { get; init; }

    /// <summary>What that span starts with, if a rule names tags.</summary>
    internal Delta[]? Annotations { get; init; }
}
