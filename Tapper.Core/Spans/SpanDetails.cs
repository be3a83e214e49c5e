namespace Tapping;

/// <summary>What most spans lack, kept apart so that they do not pay for it.</summary>
internal sealed class SpanDetails
{
    public List<SpanEvent>? Events { get; set; }

    public List<SpanLink>? Links { get; set; }

    public ServiceEndpoint? ClientAddress { get; set; }

    public ServiceEndpoint? ServerAddress { get; set; }

    public CodeLocation? Location { get; set; }

    public int DroppedAnnotations { get; set; }

    public int TruncatedValues { get; set; }
}
