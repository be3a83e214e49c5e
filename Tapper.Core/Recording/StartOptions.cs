namespace Tapping;

/// <summary>The options that <c>Start</c> and <c>Join</c> share.</summary>
internal struct StartOptions
{
    public string? Name;
    public SpanKind Kind;
    public ServiceEndpoint? Remote;
    public ServiceEndpoint? Endpoint;
    public TimeSpan? Ttl;
    public IReporter? Reporter;
    public DateTimeOffset? Timestamp;
}
