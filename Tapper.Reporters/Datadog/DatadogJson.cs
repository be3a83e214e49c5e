using System.Text.Json.Nodes;

namespace Tapping;

/// <summary>Events and links as the JSON in which Datadog's own tracers send them, since v0.4 has no field for either.</summary>
internal static class DatadogJson
{
    public static string? Events(FinishedSpan span) => span.Details?.Events is { } events ? Events(span, events) : null;

    public static string? Links(FinishedSpan span) => span.Details?.Links is not { } links ? null : List(links.Select(link => new JsonObject
    {
        ["trace_id"] = link.Context.TraceId.ToString().PadLeft(32, '0'),
        ["span_id"] = link.Context.SpanId.ToString(),
        ["attributes"] = Attributes(link.Attributes, value => value.ToString()),
    }));

    private static string? Events(FinishedSpan span, List<SpanEvent> events) => List(events.Where(e => !e.IsImpliedBy(span)).Select(e => new JsonObject
    {
        ["name"] = e.Value,
        ["time_unix_nano"] = e.Time * TimeSpan.NanosecondsPerTick,
        ["attributes"] = Attributes(e.Attributes, value => value.Type switch
        {
            TagType.Flag => value.Flag,
            TagType.Whole => value.Whole,
            TagType.Real when double.IsFinite(value.Real) => value.Real,
            _ => value.ToString(),
        }),
    }));

    private static JsonObject Attributes(IReadOnlyList<SpanTag> attributes, Func<TagValue, JsonNode> convert) =>
        new(attributes.Select(tag => KeyValuePair.Create<string, JsonNode?>(tag.Key, convert(tag.Value))));

    private static string? List(IEnumerable<JsonObject> items) => new JsonArray([.. items]) is { Count: > 0 } list ? list.ToJsonString() : null;
}
