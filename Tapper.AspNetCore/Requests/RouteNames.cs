using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Routing.Patterns;

namespace Tapping;

/// <summary>Names server spans by method and route template, so that a caller cannot make up new names.</summary>
internal sealed class RouteNames
{
    private readonly ConditionalWeakTable<RouteEndpoint, Names> _known = [];

    public static string KnownMethod(string method) => method is "GET" or "POST" or "PUT" or "DELETE" or "PATCH" or "HEAD" or "OPTIONS" or "CONNECT" or "TRACE" or "QUERY" ? method : "HTTP";

    public (string Name, string? Route) Of(string method, Endpoint? endpoint)
    {
        method = KnownMethod(method);
        if (endpoint is not RouteEndpoint routed)
            return (method, null);
        Names names = _known.GetValue(routed, static routed => new Names(TemplateOf(routed.RoutePattern)));
        return (names.ByMethod.GetOrAdd(method, static (method, route) => $"{method} {route}", names.Route), names.Route);
    }

    // MVC's conventional routes share one template, so the controller and action that an endpoint requires are filled in.
    private static string TemplateOf(RoutePattern pattern)
    {
        string template = pattern.RawText ?? "";
        foreach ((string parameter, object? required) in pattern.RequiredValues)
        {
            if (required is string { Length: > 0 } value)
                template = Regex.Replace(template, $@"\{{{Regex.Escape(parameter)}([=:?][^}}]*)?\}}", _ => value, RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);
        }
        return template.StartsWith('/') ? template : "/" + template;
    }

    private sealed record Names(string Route)
    {
        public ConcurrentDictionary<string, string> ByMethod { get; } = new(concurrencyLevel: 1, capacity: 2);
    }
}
