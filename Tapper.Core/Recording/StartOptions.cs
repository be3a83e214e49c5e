namespace Tapping;

/// <summary>The options that <c>Start</c> and <c>Join</c> share.</summary>
internal readonly struct StartOptions(
    string? name, SpanKind kind, ServiceEndpoint? remote = null, ServiceEndpoint? endpoint = null,
    TimeSpan? ttl = null, IReporter? reporter = null, DateTimeOffset? timestamp = null, ISampler? sampler = null)
{
    public readonly string? Name = name;
    public readonly SpanKind Kind = kind;
    public readonly ServiceEndpoint? Remote = remote;
    public readonly ServiceEndpoint? Endpoint = endpoint;
    public readonly TimeSpan? Ttl = ttl;
    public readonly IReporter? Reporter = reporter;
    public readonly DateTimeOffset? Timestamp = timestamp;
    public readonly ISampler? Sampler = sampler;

    public string? RequestId { get; init; }

    /// <summary>For a trace that begins with this join, the id that an activity has already; else empty.</summary>
    public TraceId OfferedTraceId { get; init; }

    /// <summary>The same for its root.</summary>
    public SpanId OfferedSpanId { get; init; }

    /// <summary>Whether the starter is sure to finish the trace, so that its TTL need not run until then.</summary>
    public bool IsHeld { get; init; }

    /// <summary>Whether the application itself said not to sample, so that nothing is recorded for a later look.</summary>
    public bool IsDeclined { get; init; }
}
