namespace Tapping;

/// <summary>The library whose activity a span came from.</summary>
internal sealed record InstrumentationScope(string Name, string? Version);

/// <summary>
/// What OTLP's and Datadog's back ends expect to know of a span beyond its tags, under OpenTelemetry's keys.
/// Many spans share one, so it never changes. The redaction rules read it as they do tags.
/// </summary>
/// <param name="component">Datadog's word for what made the span.</param>
/// <param name="attributes">The facts.</param>
/// <param name="scope">Null for Tapper's own spans.</param>
internal sealed class SpanConventions(string component, SpanTag[] attributes, InstrumentationScope? scope = null) : SpanChange
{
    public string Component => component;

    public SpanTag[] Attributes => attributes;

    public InstrumentationScope? Scope => scope;

    public Delta Delta => new(this);

    /// <summary>From facts of which some are unknown, and some a caller's text. One that is too long is left out, since a cut could hide a secret from the rules.</summary>
    public static SpanConventions Of(Recorder recorder, string component, int? serverPort, params ReadOnlySpan<(string Key, string? Text)> facts)
    {
        const int LongestText = 1024;
        var attributes = new List<SpanTag>(facts.Length + 1);
        foreach ((string key, string? text) in facts)
        {
            if (!string.IsNullOrEmpty(text) && text.Length <= Math.Min(LongestText, recorder.Limits.ValueLength))
                attributes.Add(new SpanTag(key, new TagValue(recorder.Urls.ScrubWithin(text))));
        }
        if (serverPort > 0)
            attributes.Add(new SpanTag(OpenTelemetryKeys.ServerPort, new TagValue(serverPort.Value)));
        return new SpanConventions(component, [.. attributes]);
    }

    public TagValue? Find(string key)
    {
        foreach (SpanTag attribute in attributes)
        {
            if (attribute.Key == key)
                return attribute.Value;
        }
        return null;
    }

    public override void Apply(SpanEditor span, in TagValue value) => span.SetConventions(this);
}
