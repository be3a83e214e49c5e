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
            variables.Refuse(RulesVariable, "must be a JSON list of rules, each with a sample_rate from 0 to 1 and any of service, name and resource. A rule with both of the last two must name http.server.request");
            return [];
        }
    }

    private static SamplingRule ReadRule(JsonElement rule)
    {
        string? Text(string key) => rule.TryGetProperty(key, out JsonElement value) && value.GetString() is not "*" and var text ? text : null;
        (string? operation, string? resource) = (Text("name"), Text("resource"));
        // All requests are one operation, under our name for it or that of Datadog's own tracer.
        bool isRequest = operation is not null && (UserPattern.Matches(operation, "http.server.request") || UserPattern.Matches(operation, "aspnet_core.request"));
        // Passing over tags, or one of two names, would match more traces than the rule was meant to.
        return rule.GetProperty("sample_rate").GetDouble() is >= 0 and <= 1 and double rate && !rule.TryGetProperty("tags", out _) && (isRequest || operation is null || resource is null)
            ? new SamplingRule { Service = Text("service"), Name = isRequest ? resource : resource ?? operation, Route = isRequest ? "*" : null, Rate = rate }
            : throw new FormatException();
    }
}
