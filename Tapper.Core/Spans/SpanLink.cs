namespace Tapping;

/// <summary>A pointer to a related span, usually in another trace.</summary>
public sealed class SpanLink
{
    internal SpanLink(TraceContext context, SpanTag[] attributes) => (Context, Attributes) = (context, attributes);

    /// <summary>The span that is pointed to.</summary>
    public TraceContext Context { get; }

    /// <summary>The link's details.</summary>
    public IReadOnlyList<SpanTag> Attributes { get; }

    /// <summary>The ids and the attributes, for people to read.</summary>
    public override string ToString() => SpanTag.Append($"{Context.TraceId}/{Context.SpanId}", Attributes);
}
