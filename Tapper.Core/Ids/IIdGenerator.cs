namespace Tapping;

/// <summary>Makes a tracer's ids in place of the random ones. It is called on the application's threads, so it must be quick and thread-safe.</summary>
public interface IIdGenerator
{
    /// <summary>The id of a new trace. Sampling rates read its lowest 56 bits, so those should be random.</summary>
    TraceId NewTraceId();

    /// <summary>The id of a new span, which must differ from all others in its trace.</summary>
    SpanId NewSpanId();
}
