namespace Tapping;

/// <summary>A value in a configuration document, with the place that it came from.</summary>
internal abstract class ConfigNode(string origin)
{
    public string Origin => origin;

    /// <summary>Whether two resolved values say the same.</summary>
    public static bool AreSame(ConfigNode? left, ConfigNode? right) => (left, right) switch
    {
        (ConfigText one, ConfigText other) => one.Value == other.Value,
        (ConfigList one, ConfigList other) => one.Items.Count == other.Items.Count && one.Items.Zip(other.Items, AreSame).All(isSame => isSame),
        (ConfigObject one, ConfigObject other) => one.Fields.Count == other.Fields.Count
            && one.Fields.All(field => other.Fields.TryGetValue(field.Key, out ConfigNode? value) && AreSame(field.Value, value)),
        _ => left is null or ConfigNull && right is null or ConfigNull,
    };

    /// <summary>Lays a later value over an earlier one, as HOCON does. It may change the earlier one.</summary>
    public static ConfigNode Merge(ConfigNode? earlier, ConfigNode later)
    {
        if (earlier is ConfigObject target && later is ConfigObject source)
        {
            foreach ((string key, ConfigNode value) in source.Fields)
                target.Put(key, value);
            return target;
        }
        bool dependsOnEarlier = later is ConfigPending || (later is ConfigObject && earlier is ConfigPending);
        return earlier is not null && dependsOnEarlier ? new ConfigOverride(earlier, later) : later;
    }
}

internal sealed class ConfigText(string value, string origin) : ConfigNode(origin)
{
    public string Value => value;
}

internal sealed class ConfigNull(string origin) : ConfigNode(origin);

internal sealed class ConfigList(List<ConfigNode> items, string origin) : ConfigNode(origin)
{
    public List<ConfigNode> Items => items;

    /// <summary>A list's items. Text is split at commas, as an environment variable would give a list.</summary>
    public static IEnumerable<ConfigNode> ItemsOf(ConfigNode node) => node switch
    {
        ConfigList list => list.Items,
        ConfigText text => text.Value
            .Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Select(item => new ConfigText(item, text.Origin)),
        ConfigObject numbered when numbered.Fields.Keys.All(key => key.All(char.IsAsciiDigit)) =>
            numbered.Fields.OrderBy(field => field.Key.Length).ThenBy(field => field.Key, StringComparer.Ordinal).Select(field => field.Value),
        _ => throw new FormatException("must be a list in square brackets."),
    };
}

internal sealed class ConfigObject(string origin) : ConfigNode(origin)
{
    public OrderedDictionary<string, ConfigNode> Fields { get; } = [];

    public void Put(string key, ConfigNode value) => Fields[key] = Merge(Fields.GetValueOrDefault(key), value);
}

/// <summary>A value that is known only once substitutions are resolved.</summary>
internal abstract class ConfigPending(string origin) : ConfigNode(origin);

/// <summary><c>${path}</c> or <c>${?path}</c>. One that names its own key means that key's earlier value.</summary>
internal sealed class ConfigReference(IReadOnlyList<string> path, bool isOptional, bool isOwnKey, string origin) : ConfigPending(origin)
{
    public IReadOnlyList<string> Path => path;

    public bool IsOptional => isOptional;

    public bool IsOwnKey => isOwnKey;
}

/// <summary>Values side by side on one line.</summary>
internal sealed class ConfigConcatenation(List<ConfigNode> parts, string origin) : ConfigPending(origin)
{
    public List<ConfigNode> Parts => parts;
}

internal sealed class ConfigOverride(ConfigNode earlier, ConfigNode later) : ConfigPending(later.Origin)
{
    public ConfigNode Earlier => earlier;

    public ConfigNode Later => later;
}
