namespace Tapping;

/// <summary>The <c>OTEL_*</c> variables that concern the whole tracer.</summary>
internal static class OpenTelemetryDefaults
{
    private const string ParentBased = "parentbased_";

    private static readonly string[] s_samplers = ["always_on", "always_off", "traceidratio"];

    public static void Apply(TracerOptions options, Variables variables)
    {
        var exporter = new OtlpVariables(variables, OtlpSignal.Traces);
        if (options is { IsForHost: true, Reporters.Count: 0 } && exporter.HasEndpoint && !exporter.IsOff)
        {
            options.Reporters.Add(new ConsoleReporter());
            options.Reporters.Add(new OtlpOptions());
        }
        if (!options.Reporters.OfType<OtlpOptions>().Any())
            return;
        NameService(options, variables);
        if (exporter.IsOff)
        {
            RemoveReporters(options);
            return;
        }
        if (options.Sampling.IsOpen() && !options.Sampling.IsRateGiven)
            ChooseSampler(options, variables);
        if (!options.IsPropagationGiven && variables.Formats("OTEL_PROPAGATORS") is { } formats)
        {
            options.Propagation = formats;
            options.Accept = options.IsAcceptGiven ? options.Accept : [];
        }
    }

    private static void NameService(TracerOptions options, Variables variables)
    {
        Dictionary<string, string> resource = OtlpResource.Given(variables);
        options.Service ??= variables["OTEL_SERVICE_NAME"] ?? resource.GetValueOrDefault(OtlpResource.ServiceName);
        options.Env ??= resource.GetValueOrDefault(OtlpResource.Deployment) ?? resource.GetValueOrDefault(OtlpResource.OldDeployment);
        options.Version ??= resource.GetValueOrDefault(OtlpResource.ServiceVersion);
    }

    private static void RemoveReporters(TracerOptions options)
    {
        options.Reporters.OfType<OtlpOptions>().ToList().ForEach(reporter => options.Reporters.Remove(reporter));
        if (options.Reporters.Count > 0)
            return;
        // An empty list would mean the console.
        options.Reporters.Add(new NullReporter());
        options.Enabled = false;
    }

    private static void ChooseSampler(TracerOptions options, Variables variables)
    {
        if (variables.Choice("OTEL_TRACES_SAMPLER", [.. s_samplers, .. s_samplers.Select(name => ParentBased + name)]) is not { } sampler)
            return;
        bool obeysCaller = sampler.StartsWith(ParentBased, StringComparison.Ordinal);
        options.Trust.Sampling &= obeysCaller;
        options.Trust.Debug &= obeysCaller;
        if (sampler.EndsWith("always_off", StringComparison.Ordinal))
            options.Sampling.Rate = 0;
        if (!sampler.EndsWith("traceidratio", StringComparison.Ordinal))
            return;
        options.Sampling.Rate = variables.Number("OTEL_TRACES_SAMPLER_ARG", 0, 1) ?? 1;
        if (!options.Sampling.IsAgreementGiven)
            options.Sampling.AgreeWith = SamplingAgreement.OpenTelemetry;
    }
}
