namespace Tapping;

/// <summary>What a <see cref="Recorder"/> is fixed to for its life.</summary>
internal sealed record RecorderSettings(ServiceEndpoint Endpoint, TimeSpan Ttl, LimitOptions Limits, TimeProvider Time, UrlScrubber Urls)
{
    public IIdGenerator? IdGenerator { get; init; }

    public FindingOptions Findings { get; init; } = new();

    /// <summary>Whether every reporter lets a server's span have the id of its caller's.</summary>
    public bool ReportersShareSpans { get; init; }

    /// <summary>Whether every context states its priority, because a reporter or a header format in use has a place for it.</summary>
    public bool StatesPriority { get; init; }

    /// <summary>Whether a reporter sends <see cref="SpanConventions"/>.</summary>
    public bool WantsConventions { get; init; }
}
