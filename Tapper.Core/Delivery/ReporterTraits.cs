namespace Tapping;

/// <summary>Reads a user's reporter on the caller's thread, where it must not throw.</summary>
internal static class ReporterTraits
{
    // A child with its own id is right for every destination.
    public static bool SharesSpans(IReporter reporter) => Read(reporter, static reporter => reporter.SupportsSharedSpans);

    public static SamplingPriority? DefaultPriority(IReporter reporter) => Read(reporter, static reporter => reporter.DefaultPriority);

    private static T? Read<T>(IReporter reporter, Func<IReporter, T> trait)
    {
        try
        {
            return trait(reporter);
        }
        catch (Exception)
        {
            return default;
        }
    }
}
