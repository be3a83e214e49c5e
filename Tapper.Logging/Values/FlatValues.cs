namespace Tapping;

/// <summary>Nested values as typed tags with dotted keys, each key once. A list becomes its JSON.</summary>
internal static class FlatValues
{
    public static IEnumerable<(string Key, TagValue Value)> Of(LogFields fields) => Flatten("", fields).DistinctBy(tag => tag.Key);

    private static IEnumerable<(string Key, TagValue Value)> Flatten(string prefix, LogFields fields) => fields.SelectMany(pair => pair.Value switch
    {
        null => [],
        LogFields inner => Flatten($"{prefix}{pair.Key}.", inner),
        List<object?> items => [(prefix + pair.Key, new TagValue(LogJson.Text(items)))],
        decimal exact => [(prefix + pair.Key, new TagValue((double)exact))],
        object value => [(prefix + pair.Key, TagValue.Capture(value))],
    });
}
