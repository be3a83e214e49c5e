namespace Tapping;

/// <summary>Replaces substitutions by values from the document or the environment. What it returns is a fresh copy.</summary>
internal sealed class HoconResolver(ConfigObject document, Problems problems)
{
    private const int Deepest = 200;
    private const int MostValues = 4096;

    // Substitutions that repeat each other can make a small text grow without bound.
    private long _budget = 4L * HoconParser.LongestText;
    private int _depth;
    private int _values;

    /// <summary>Null if the value is an optional substitution that has no source.</summary>
    public ConfigNode? Resolve(ConfigNode node, string key, ConfigNode? earlier = null)
    {
        _depth++;
        if (_depth > Deepest)
            throw problems.Fatal($"{key} ({node.Origin})", "its substitutions refer to each other in a circle, or are nested too deep.");
        _values++;
        if (_values > MostValues)
            throw problems.Fatal($"{key} ({node.Origin})", $"the configuration grows too large: it has more than {MostValues} values.");
        Spend(16 + key.Length + ((node as ConfigText)?.Value.Length ?? 0), node, key);
        ConfigNode? resolved = node switch
        {
            ConfigObject section => ResolveFields(section, key),
            ConfigList list => new ConfigList([.. list.Items.Select(item => Resolve(item, key, earlier)).OfType<ConfigNode>()], list.Origin),
            ConfigReference reference => Substitute(reference, key, earlier),
            ConfigConcatenation joined => Join([.. joined.Parts.Select(part => Resolve(part, key, earlier)).OfType<ConfigNode>()], joined.Origin, key),
            ConfigOverride layers => Resolve(layers.Later, key, layers.Earlier) switch
            {
                null => Resolve(layers.Earlier, key),
                ConfigObject later => ConfigNode.Merge(Resolve(layers.Earlier, key), later),
                ConfigNode later => later,
            },
            _ => node,
        };
        _depth--;
        return resolved;
    }

    private void Spend(int amount, ConfigNode node, string key)
    {
        _budget -= amount;
        if (_budget < 0)
            throw problems.Fatal($"{key} ({node.Origin})", "the configuration grows too large when its substitutions are filled in.");
    }

    private ConfigObject ResolveFields(ConfigObject section, string key)
    {
        var resolved = new ConfigObject(section.Origin);
        foreach ((string name, ConfigNode value) in section.Fields)
        {
            if (Resolve(value, $"{key}.{name}") is { } known)
                resolved.Fields[name] = known;
        }
        return resolved;
    }

    private ConfigNode? Substitute(ConfigReference reference, string key, ConfigNode? earlier)
    {
        if ((reference.IsOwnKey ? earlier : Find(reference.Path, key)) is { } source && Resolve(source, key) is { } value)
            return value;
        string name = string.Join('.', reference.Path);
        // Container tools pass on a variable that is not set as an empty one.
        if (Environment.GetEnvironmentVariable(name) is { } variable && !(reference.IsOptional && variable.Length == 0))
        {
            Spend(variable.Length, reference, key);
            return new ConfigText(variable, $"{reference.Origin}, from {name}");
        }
        if (!reference.IsOptional)
        {
            string problem = $"${{{name}}} is neither a key nor an environment variable. Set it, or write ${{?{name}}} if it may be missing.";
            problems.Add(key, problem, reference.Origin);
        }
        return null;
    }

    private ConfigNode? Find(IReadOnlyList<string> path, string key)
    {
        ConfigNode? node = document;
        foreach (string name in path)
            node = ((node is ConfigPending ? Resolve(node, key) : node) as ConfigObject)?.Fields.GetValueOrDefault(name);
        return node;
    }

    private ConfigNode? Join(List<ConfigNode> parts, string origin, string key)
    {
        if (parts.Count == 0)
            return null;
        if (parts.TrueForAll(part => part is ConfigText or ConfigNull))
            return new ConfigText(string.Concat(parts.Select(part => (part as ConfigText)?.Value)), origin);
        parts.RemoveAll(part => part is ConfigText text && string.IsNullOrWhiteSpace(text.Value));
        if (parts.TrueForAll(part => part is ConfigList))
            return new ConfigList([.. parts.SelectMany(part => ((ConfigList)part).Items)], origin);
        if (parts.TrueForAll(part => part is ConfigObject))
            return parts.Aggregate(ConfigNode.Merge);
        problems.Add(key, "mixes text with brackets. If it is all text, put it in double quotes.", origin);
        return null;
    }
}
