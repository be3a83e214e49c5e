namespace Tapping;

/// <summary>Delivers to an <see cref="IReporter"/>.</summary>
/// <param name="reporter">The reporter. It stays yours to dispose.</param>
public sealed class CustomReporterOptions(IReporter reporter) : ReporterOptions
{
    /// <summary>The reporter.</summary>
    [CodeOnly]
    public IReporter Reporter { get; } = reporter ?? throw new ArgumentNullException(nameof(reporter));

    /// <summary>True if Tapper made the reporter, and so disposes it.</summary>
    internal bool IsOwned { get; init; }

    internal override string TypeName =>
        Reporter.GetType().Name.Replace("Reporter", "", StringComparison.Ordinal).ToLowerInvariant() is { Length: > 0 } name ? name : "custom";

    internal override bool SupportsSharedSpans => ReporterTraits.SharesSpans(Reporter);

    internal override SamplingPriority? SuppliedPriority => DefaultPriority ?? ReporterTraits.DefaultPriority(Reporter);

    internal override IDestination<FinishedTrace> CreateDestination(DestinationContext context) => new ReporterDestination(Reporter, IsOwned);
}
