namespace Tapping;

/// <summary>The second look at a finished trace that head sampling passed over.</summary>
internal sealed class TailSampler(KeepOptions options, Warnings warnings)
{
    private readonly bool _errors = options.Errors;
    private readonly bool _timeouts = options.Timeouts;
    private readonly TimeSpan _slowerThan = options.SlowerThan ?? TimeSpan.MaxValue;
    private readonly Func<FinishedTrace, bool>? _predicate = options.Predicate;

    /// <summary>Null if nothing could keep a trace, so that none need be recorded for it.</summary>
    public static TailSampler? From(KeepOptions options, Warnings warnings) =>
        options is { Errors: false, Timeouts: false, ByHand: false, SlowerThan: null, Predicate: null } ? null : new TailSampler(options, warnings);

    public bool KeepsAny(ReadOnlySpan<FinishedSpan> spans)
    {
        foreach (FinishedSpan span in spans)
        {
            if ((_errors && span.Status == SpanStatus.Error) || (_timeouts && span.Ending == SpanEnding.Timeout) || span.Duration > _slowerThan)
                return true;
        }
        return false;
    }

    public bool Keeps(FinishedTrace trace)
    {
        if (KeepsAny(trace.SpanArray))
            return true;
        try
        {
            trace.MayBeKept |= _predicate is not null;
            return _predicate?.Invoke(trace) ?? false;
        }
        catch (Exception fault)
        {
            warnings.Raise("keep", $"The predicate of tapper.sampling.keep threw {SafeText.Describe(fault)}. Until that is fixed, such traces are kept.");
            return true;
        }
    }
}
