namespace Tapping;

/// <summary>Which traces are reported.</summary>
public sealed class SamplingOptions
{
    /// <summary>The share of traces to keep, from 0 to 1, decided by trace id. Default 1.</summary>
    [Within(0, 1)]
    public double Rate { get; set; } = 1;

    /// <summary>Your own sampler, in place of <see cref="Rate"/>.</summary>
    public ISampler? Sampler { get; set; }
}
