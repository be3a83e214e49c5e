using Microsoft.AspNetCore.Http;

namespace Tapping;

/// <summary>What back ends expect to know of a request beyond its tags. Most requests can share it with an earlier one.</summary>
internal sealed class RequestConventions(Recorder recorder)
{
    private const int Places = 64;

    private readonly Entry?[] _recent = new Entry?[Places];

    /// <summary>Null if no reporter wants them. Any thread may call this, and at worst two make the same entry.</summary>
    public SpanConventions? Of(HttpRequest request)
    {
        if (!recorder.WantsConventions)
            return null;
        IHeaderDictionary headers = request.Headers;
        var facts = new Facts(request.Scheme, headers.Host.ToString(), request.Protocol, headers.UserAgent.ToString());
        ref Entry? place = ref _recent[(facts.UserAgent.Length + facts.Host.Length) % Places];
        Entry? entry = place;
        if (entry?.Facts != facts)
            place = entry = new Entry(facts, Describe(facts));
        return entry.Conventions;
    }

    private SpanConventions Describe(Facts facts)
    {
        var host = new HostString(facts.Host);
        return SpanConventions.Of(
            recorder.Limits,
            recorder.Urls,
            "aspnet_core",
            host.Port,
            (OpenTelemetryKeys.UrlScheme, facts.Scheme),
            (TagKeys.ServerAddress, host.Host.Trim('[', ']')),
            (OpenTelemetryKeys.ProtocolVersion, facts.Protocol[(facts.Protocol.IndexOf('/') + 1)..]),
            (OpenTelemetryKeys.UserAgent, facts.UserAgent));
    }

    private readonly record struct Facts(string Scheme, string Host, string Protocol, string UserAgent);

    private sealed record Entry(Facts Facts, SpanConventions Conventions);
}
