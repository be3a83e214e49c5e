using System.Text.Json;

namespace Tapping;

/// <summary>Reads Datadog's sampling rules as Tapper's.</summary>
/// <param name="variables">The environment.</param>
/// <param name="commonTags">The tags that the reporter gives every span.</param>
internal sealed class DatadogRules(Variables variables, Dictionary<string, string> commonTags)
{
    private const string Variable = "DD_TRACE_SAMPLING_RULES";

    private static readonly string[] s_knownTooLate = [TagKeys.HttpStatusCode, TagKeys.HttpUrl, "http.useragent", "error*"];

    public List<SamplingRule> Read()
    {
        try
        {
            using JsonDocument rules = JsonDocument.Parse(variables[Variable] ?? "[]");
            return [.. rules.RootElement.EnumerateArray().Select(TryRead).OfType<SamplingRule>()];
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException)
        {
            variables.Refuse(Variable, "must be a JSON list of rules");
            return [];
        }
    }

    private static string? PatternOf(JsonElement rule, string key) =>
        rule.TryGetProperty(key, out JsonElement value) && value.GetString() is not "*" and var text ? text : null;

    // All requests are one operation, under our name for it or that of Datadog's own tracer.
    private static bool NamesRequests(string operation) =>
        UserPattern.Matches(operation, "http.server.request") || UserPattern.Matches(operation, "aspnet_core.request");

    private SamplingRule? TryRead(JsonElement json)
    {
        try
        {
            return Read(json);
        }
        catch (Exception fault) when (fault is InvalidOperationException or KeyNotFoundException or FormatException)
        {
            variables.Refuse(Variable, "has a rule that is not a sample_rate from 0 to 1 with any of service, name, resource and tags");
            return null;
        }
    }

    /// <summary>Null if the rule can match no trace here.</summary>
    private SamplingRule? Read(JsonElement json)
    {
        double rate = json.GetProperty("sample_rate").GetDouble();
        string? operation = PatternOf(json, "name");
        string? resource = PatternOf(json, "resource");
        if (rate is < 0 or > 1 || Math.Max(operation?.Length ?? 0, resource?.Length ?? 0) > SamplingRule.LongestPattern)
            throw new FormatException();
        var rule = new SamplingRule { Service = PatternOf(json, "service"), Name = operation ?? resource, Rate = rate };
        if (operation is not null && NamesRequests(operation))
            (rule.Name, rule.Route) = (resource, "*");
        else if (operation is not null && resource is not null)
            rule.Tags[TagKeys.Resource] = resource;
        return !json.TryGetProperty("tags", out JsonElement tags) || tags.EnumerateObject().All(tag => TryAddTag(rule, tag)) ? rule : null;
    }

    private bool TryAddTag(SamplingRule rule, JsonProperty tag)
    {
        string pattern = tag.Value.ToString();
        if (commonTags.TryGetValue(tag.Name, out string? common))
            return UserPattern.Matches(pattern, common);
        if (s_knownTooLate.MatchesAny(tag.Name))
        {
            variables.Refuse(Variable, $"has a rule for the tag '{tag.Name}', which is not known when a trace starts");
            return false;
        }
        rule.Tags[tag.Name] = pattern;
        return true;
    }
}
