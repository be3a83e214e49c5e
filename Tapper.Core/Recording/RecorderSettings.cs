namespace Tapping;

/// <summary>What a <see cref="Recorder"/> is fixed to for its life.</summary>
internal sealed record RecorderSettings(
    ServiceEndpoint Endpoint, TimeSpan Ttl, LimitOptions Limits, TimeProvider Time, bool ReportersShareSpans, bool SpeaksDatadog, UrlScrubber Urls, bool WantsConventions);
