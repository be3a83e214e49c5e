using System.Text.Json;

namespace Tapping;

/// <summary>Fills what the options leave open from the variables of the back ends that they report to.</summary>
internal static class VariableDefaults
{
    private const string RulesVariable = "DD_TRACE_SAMPLING_RULES";

    public static void Apply(TracerOptions options, Variables variables)
    {
        if (options.Reporters.OfType<DatadogOptions>().Any())
            ApplyDatadog(options, variables);
        if (options.Reporters.OfType<OtlpOptions>().Any())
            ApplyOpenTelemetry(options, variables);
    }

    private static void ApplyOpenTelemetry(TracerOptions options, Variables variables)
    {
        Dictionary<string, string> resource = variables.Pairs(OtlpVariables.ResourceAttributes);
        options.Service ??= variables["OTEL_SERVICE_NAME"] ?? resource.GetValueOrDefault(OtlpVariables.ServiceName);
        options.Env ??= resource.GetValueOrDefault(OtlpVariables.Deployment) ?? resource.GetValueOrDefault(OtlpVariables.OldDeployment);
        options.Version ??= resource.GetValueOrDefault(OtlpVariables.ServiceVersion);
    }

    private static void ApplyDatadog(TracerOptions options, Variables variables)
    {
        Dictionary<string, string> tags = DatadogVariables.Tags(variables);
        options.Service ??= variables["DD_SERVICE"] ?? tags.GetValueOrDefault("service");
        options.Env ??= variables["DD_ENV"] ?? tags.GetValueOrDefault("env");
        options.Version ??= variables["DD_VERSION"] ?? tags.GetValueOrDefault("version");
        options.Enabled &= variables["DD_TRACE_ENABLED"]?.ToLowerInvariant() is not ("false" or "0");
        SamplingOptions sampling = options.Sampling;
        sampling.Limit ??= variables.Number("DD_TRACE_RATE_LIMIT", 0, int.MaxValue);
        if (sampling is not { Rules: [], Rate: 1, Sampler: null })
            return;
        sampling.Rules = ReadRules(variables);
        if (variables.Number("DD_TRACE_SAMPLE_RATE", 0, 1) is { } rate)
            sampling.Rules.Add(new SamplingRule { Rate = rate });
    }

    private static List<SamplingRule> ReadRules(Variables variables)
    {
        try
        {
            using JsonDocument rules = JsonDocument.Parse(variables[RulesVariable] ?? "[]");
            return [.. rules.RootElement.EnumerateArray().Select(ReadRule)];
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            variables.Refuse(RulesVariable, "must be a JSON list of rules, each with a sample_rate from 0 to 1 and any of service, name and resource");
            return [];
        }
    }

    private static SamplingRule ReadRule(JsonElement rule)
    {
        string? Text(string key) => rule.TryGetProperty(key, out JsonElement value) ? value.GetString() : null;
        // A rule that also asks for tags would match more traces here than it was meant to.
        return rule.GetProperty("sample_rate").GetDouble() is >= 0 and <= 1 and double rate && !rule.TryGetProperty("tags", out _)
            ? new SamplingRule { Service = Text("service"), Name = Text("resource") ?? Text("name"), Rate = rate }
            : throw new FormatException();
    }
}
