using System.Text.RegularExpressions;

namespace Tapping;

/// <summary>One sampling rule, ready to ask. A template matches a path, and also a route that has its shape.</summary>
internal sealed partial class RuleMatcher(SamplingRule rule, RateLimit? limit, SamplingAgreement agreement)
{
    private readonly string? _service = rule.Service;
    private readonly KeyValuePair<string, string>[] _tags = [.. rule.Tags];
    private readonly Regex? _name = Compile(rule.Name);
    private readonly Regex? _route = Compile(rule.Route is { } route && route is not ['/' or '*', ..] ? "/" + route : rule.Route);

    public SampleRate Rate { get; } = new(rule.Rate ?? 1, Decider.Rule, limit, agreement);

    public bool KeepsAny { get; } = rule.Rate != 0;

    public bool NamesRoute => _name is not null || _route is not null || rule.Tags.ContainsKey(TagKeys.HttpRoute);

    public bool Matches(in SamplingRequest request) =>
        (_service is null || UserPattern.Matches(_service, request.Service))
        && (_route is null || (request.Route is not null && _route.IsMatch(request.Route)))
        && (_name is null || _name.IsMatch(request.Name) || (request.Route is not null && _name.IsMatch($"{request.Name} {request.Route}")))
        && HasTags(request);

    // A request that has been routed is described without its annotations.
    private static string? ValueOf(string key, in SamplingRequest request)
    {
        foreach (Delta delta in request.Annotations ?? [])
        {
            if (key.Equals(delta.Subject))
                return delta.Value.ToString();
        }
        return key switch
        {
            TagKeys.Resource => request.Name,
            TagKeys.HttpRoute or TagKeys.HttpPath => request.Route,
            TagKeys.HttpMethod when request is { Kind: SpanKind.Server, Route: not null } => request.Name,
            "span.kind" => request.Kind.ToString(),
            _ => null,
        };
    }

    private static Regex? Compile(string? template) =>
        template is null ? null : UserPattern.Compile("(?is)^" + Parts().Replace(template, PatternOf) + @"/?\z");

    private static string PatternOf(Match part) => part.Value switch
    {
        "*" => ".*",
        "?" => ".",
        ['/', '{', '*', ..] => "(/.*)?",
        ['/', '{', .., '?', '}'] => "(/[^/]+)?",
        ['/', '{', ..] => "/[^/]+",
        ['{', .., '}'] => "[^/]+",
        string text => Regex.Escape(text),
    };

    [GeneratedRegex(@"/?\{[^}]*\}|.", RegexOptions.Singleline)]
    private static partial Regex Parts();

    private bool HasTags(in SamplingRequest request)
    {
        foreach ((string key, string pattern) in _tags)
        {
            if (ValueOf(key, request) is not { } value || !UserPattern.Matches(pattern, value))
                return false;
        }
        return true;
    }
}
