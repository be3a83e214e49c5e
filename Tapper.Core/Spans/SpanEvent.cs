namespace Tapping;

/// <summary>Something that happened at one moment of a span; Zipkin calls it an annotation.</summary>
public sealed class SpanEvent
{
    internal SpanEvent(string value, long time, ServiceEndpoint? endpoint = null, SpanTag[]? attributes = null) =>
        (Value, Time, Endpoint, Attributes) = (value, time, endpoint, attributes ?? []);

    /// <summary>What happened, such as <c>cs</c> or <c>timeout</c>.</summary>
    public string Value { get; }

    /// <summary>When it happened.</summary>
    public DateTimeOffset Timestamp => UnixTicks.ToDateTimeOffset(Time);

    /// <summary>The service where it happened, if the event named one.</summary>
    public ServiceEndpoint? Endpoint { get; }

    /// <summary>The event's details.</summary>
    public IReadOnlyList<SpanTag> Attributes { get; }

    internal long Time { get; }

    /// <summary>The event's value.</summary>
    public override string ToString() => Value;

    /// <summary>True for a cs, cr, sr or ss that says no more than the span's kind and times do.</summary>
    internal bool IsImpliedBy(FinishedSpan span) =>
        (Value == EventNames.Opening(span.Kind) && Time / UnixTicks.PerMicrosecond == span.StartTime / UnixTicks.PerMicrosecond)
        || (Value == EventNames.Closing(span.Kind) && Time / UnixTicks.PerMicrosecond == span.EndTime / UnixTicks.PerMicrosecond);

    /// <summary>The value and the attributes as one text, for destinations that have no attributes.</summary>
    internal string Describe() => SpanTag.Append(Value, Attributes);
}
