namespace Tapping;

/// <summary>Which traces are reported.</summary>
public sealed class SamplingOptions
{
    /// <summary>The share of traces to keep, from 0 to 1, decided by trace id. Default 1, which leaves it to the reporters.</summary>
    [Within(0, 1)]
    public double Rate { get; set => (field, IsRateGiven) = (value, true); } = 1;

    /// <summary>Which tracers keep the same traces at one rate. Default <see cref="SamplingAgreement.Datadog"/>.</summary>
    public SamplingAgreement AgreeWith { get; set => (field, IsAgreementGiven) = (value, true); }

    /// <summary>Rates for some traces. The first rule that matches counts, ahead of <see cref="Sampler"/> and <see cref="Rate"/>.</summary>
    public IList<SamplingRule> Rules { get; set; } = [];

    /// <summary>The most traces a second that this tracer's own sampling keeps. Default: no limit.</summary>
    [Within(0)]
    public double? Limit { get; set; }

    /// <summary>Your own sampler, in place of <see cref="Rate"/>.</summary>
    public ISampler? Sampler { get; set; }

    /// <summary>Which traces are kept after all, once they have finished.</summary>
    public KeepOptions Keep { get; } = new();

    /// <summary>How other instances learn of those traces, so that they report their parts too.</summary>
    public ShareOptions Share { get; } = new();

    /// <summary>Whether the user chose the value, even if it is the default, so that no variable may.</summary>
    internal bool IsRateGiven { get; set; }

    /// <inheritdoc cref="IsRateGiven"/>
    internal bool IsAgreementGiven { get; set; }
}

/// <summary>A rate for the traces that match all that the rule names. Case does not matter, and <c>*</c> is any text.</summary>
public sealed class SamplingRule : ISelfChecking
{
    internal const int LongestPattern = 500;

    /// <summary>The service that starts the trace.</summary>
    public string? Service { get; set; }

    /// <summary>The name of its first span, such as <c>job</c> or <c>GET /items/{id}</c>.</summary>
    public string? Name { get; set; }

    /// <summary>A route template or a path, such as <c>/items/{id}</c>.</summary>
    public string? Route { get; set; }

    /// <summary>The share of those traces to keep, from 0 to 1. It must be set.</summary>
    [Within(0, 1)]
    public double? Rate { get; set; }

    /// <summary>Patterns for tags that the first span starts with, which Datadog's rules can name.</summary>
    internal Dictionary<string, string> Tags { get; } = [];

    void ISelfChecking.Check(Action<string, string> problem)
    {
        if (Rate is null)
            problem("rate", "is missing. Every rule needs one, from 0 to 1");
        if (Name?.Length > LongestPattern || Route?.Length > LongestPattern)
            problem(Name?.Length > LongestPattern ? "name" : "route", $"is longer than {LongestPattern} characters");
    }
}

/// <summary>Tail sampling. With any of these set, every trace is recorded, in case it turns out to matter.</summary>
public sealed class KeepOptions
{
    /// <summary>Keeps a trace in which a span failed.</summary>
    public bool Errors { get; set; }

    /// <summary>Keeps a trace in which a span lasted longer than this.</summary>
    public TimeSpan? SlowerThan { get; set; }

    /// <summary>Keeps a trace in which a span timed out.</summary>
    public bool Timeouts { get; set; }

    /// <summary>Keeps a trace that has findings, a few a minute for each problem.</summary>
    public bool Findings { get; set; }

    /// <summary>Records every trace although nothing else here is set, so that <c>Tapper.SetPriority</c> can keep any.</summary>
    public bool ByHand { get; set; }

    /// <summary>Keeps a trace for which this is true. The tracer waits for it, so it must be quick.</summary>
    [CodeOnly]
    public Func<FinishedTrace, bool>? Predicate { get; set; }
}
