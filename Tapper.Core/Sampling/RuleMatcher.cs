using System.Text.RegularExpressions;

namespace Tapping;

/// <summary>One sampling rule, ready to ask. A template matches a path, and also a route that has its shape.</summary>
internal sealed partial class RuleMatcher(SamplingRule rule, RateLimit? limit)
{
    private readonly string? _service = rule.Service;
    private readonly Regex? _name = Compile(rule.Name);
    private readonly Regex? _route = Compile(rule.Route is { } route && route is not ['/' or '*', ..] ? "/" + route : rule.Route);

    public SampleRate Rate { get; } = new(rule.Rate ?? 1, Verdict.ByRule, limit);

    public bool KeepsAny { get; } = rule.Rate != 0;

    public bool NamesRoute => _name is not null || _route is not null;

    public bool Matches(in SamplingRequest request) =>
        (_service is null || UserPattern.Matches(_service, request.Service))
        && (_route is null || (request.Route is not null && _route.IsMatch(request.Route)))
        && (_name is null || _name.IsMatch(request.Name) || (request.Route is not null && _name.IsMatch($"{request.Name} {request.Route}")));

    private static Regex? Compile(string? template) => template is null ? null : UserPattern.Compile("(?is)^" + Parts().Replace(template, part => part.Value switch
    {
        "*" => ".*",
        "?" => ".",
        ['/', '{', '*', ..] => "(/.*)?",
        ['/', '{', .., '?', '}'] => "(/[^/]+)?",
        ['/', '{', ..] => "/[^/]+",
        ['{', .., '}'] => "[^/]+",
        string text => Regex.Escape(text),
    }) + @"/?\z");

    [GeneratedRegex(@"/?\{[^}]*\}|.", RegexOptions.Singleline)]
    private static partial Regex Parts();
}
