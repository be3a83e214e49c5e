namespace Tapping;

/// <summary>The <c>DD_*</c> variables that concern the whole tracer.</summary>
internal static class DatadogDefaults
{
    private const string Style = "DD_TRACE_PROPAGATION_STYLE";

    private static readonly string[] s_yes = ["true", "1", "t", "yes", "y"];
    private static readonly string[] s_no = ["false", "0", "f", "no", "n"];

    public static void Apply(TracerOptions options, Variables variables)
    {
        Dictionary<string, string> tags = DatadogVariables.Tags(variables);
        options.Service ??= variables["DD_SERVICE"] ?? tags.GetValueOrDefault("service");
        options.Env ??= variables["DD_ENV"] ?? tags.GetValueOrDefault("env");
        options.Version ??= variables["DD_VERSION"] ?? tags.GetValueOrDefault("version");
        options.Enabled &= !IsOff(variables, "DD_TRACE_ENABLED") && !IsOff(variables, "DD_APM_TRACING_ENABLED");
        ChooseSampling(options, variables);
        ChooseFormats(options, variables);
    }

    private static void ChooseFormats(TracerOptions options, Variables variables)
    {
        bool isPropagationGiven = options.IsPropagationGiven;
        if (!isPropagationGiven && variables.Formats(variables.FirstSet($"{Style}_INJECT", Style)) is { } written)
            options.Propagation = written;
        if (options.IsAcceptGiven || variables.Formats(variables.FirstSet($"{Style}_EXTRACT", Style)) is not { } read)
            return;
        options.Accept = read;
        options.ReadsOnlyAccepted = !isPropagationGiven;
    }

    private static bool IsOff(Variables variables, string name) => s_no.Contains(variables.Choice(name, [.. s_yes, .. s_no]));

    private static void ChooseSampling(TracerOptions options, Variables variables)
    {
        SamplingOptions sampling = options.Sampling;
        // A negative limit is no limit.
        if (variables.Number("DD_TRACE_RATE_LIMIT", int.MinValue, int.MaxValue) is >= 0 and double limit)
            sampling.Limit ??= limit;
        if (!sampling.IsOpen())
            return;
        Dictionary<string, string> commonTags = options.Reporters.OfType<DatadogOptions>().First().CommonTags(variables, options.Env, options.Version);
        sampling.Rules = new DatadogRules(variables, commonTags).Read();
        if (variables.Number("DD_TRACE_SAMPLE_RATE", 0, 1) is { } rate)
            sampling.Rules.Add(new SamplingRule { Rate = rate });
    }
}
