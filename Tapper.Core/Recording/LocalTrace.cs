namespace Tapping;

/// <summary>
/// What a <see cref="TapperId"/> points to. By itself it records nothing, which is all that an unsampled trace needs.
/// Each trace has a new one, so an old id can never reach a later trace.
/// </summary>
internal class LocalTrace(TraceSetup setup, in TraceHead head) : TracePart(head)
{
    public TraceSetup Setup { get; } = setup;

    public Recorder Recorder => Setup.Recorder;

    public TapperId Root => new(this, RootSpanId);

    public sealed override ServiceEndpoint Endpoint => Setup.Endpoint;

    public sealed override IFinder Finder => Recorder.Finder;

    public sealed override bool IsLate => Setup.Origin is not null;
}
