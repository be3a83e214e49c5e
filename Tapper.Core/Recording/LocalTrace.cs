namespace Tapping;

/// <summary>
/// What a <see cref="TapperId"/> points to. By itself it records nothing, which is all that an unsampled trace needs.
/// Each trace has a new one, so an old id can never reach a later trace.
/// </summary>
internal class LocalTrace(TraceSetup setup, in TraceHead head) : TracePart(head)
{
    public TraceSetup Setup { get; } = setup;

    public TraceRole Role { get; set; }

    public Recorder Recorder => Setup.Recorder;

    public TapperId Root => new(this, RootSpanId);

    public sealed override ServiceEndpoint Endpoint => Setup.Endpoint;

    public sealed override bool IsLate => Setup.Origin is not null;
}

/// <summary>A trace's part in a long connection, which carries many calls.</summary>
internal enum TraceRole : byte
{
    Ordinary,

    /// <summary>The handshake, which is over. A span started under it begins a trace of its own.</summary>
    Connection,

    /// <summary>Such a trace. It may be a loop over all messages, so a span that is too late for it begins another.</summary>
    CallOnConnection,
}
