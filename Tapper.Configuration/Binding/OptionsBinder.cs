using System.Collections;
using System.Reflection;

namespace Tapping;

/// <summary>Sets the properties of options objects from resolved configuration.</summary>
internal sealed class OptionsBinder(Problems problems)
{
    public Problems Problems => problems;

    public void BindSection(object target, ConfigNode node, string path) => BindSection([target], node, path);

    /// <summary>Gives each key to the first target that has it.</summary>
    public void BindSection(object[] targets, ConfigNode node, string path, params string[] handledKeys)
    {
        if (AsObject(node, path) is not { } section)
            return;
        List<(object Target, Setting Setting)> known = [.. targets.SelectMany(target => Setting.Of(target.GetType()).Select(setting => (target, setting)))];
        foreach ((string key, ConfigNode value) in section.Fields)
        {
            if (known.Find(entry => Setting.Matches(key, entry.Setting.Key)) is ({ } target, { } setting))
            {
                Bind(target, setting, value, $"{path}.{setting.Key}");
            }
            else if (!handledKeys.Any(handled => Setting.Matches(key, handled)))
            {
                IEnumerable<string> knownKeys = known.Select(entry => entry.Setting.Key).Concat(handledKeys);
                problems.Add($"{path}.{key}", $"is not a known key. {NearestName.Offer(key, knownKeys)}", value.Origin);
            }
        }
    }

    public ConfigObject? AsObject(ConfigNode node, string path)
    {
        if (node is not (ConfigObject or ConfigNull or ConfigText { Value: "" }))
            problems.Add(path, "must be a section in braces.", node.Origin);
        return node as ConfigObject;
    }

    private void Bind(object target, Setting setting, ConfigNode node, string path)
    {
        problems.NoteOrigin(path, node.Origin);
        if (node is ConfigNull)
            return;
        if (setting.CanSet)
        {
            if (Read(setting.Type, node, path, setting) is { } value)
                Set(target, setting, value, path);
            return;
        }
        switch (setting.Property.GetValue(target))
        {
            case ReporterList reporters:
                ReporterBinder.Bind(this, reporters, node, path);
                break;
            case IDictionary<string, string> map:
                Fill(map, AsObject(node, path), path, "");
                break;
            case { } section:
                BindSection(section, node, path);
                break;
        }
    }

    private void Set(object target, Setting setting, object value, string path)
    {
        try
        {
            setting.Property.SetValue(target, value);
        }
        catch (TargetInvocationException refusal)
        {
            problems.Add(path, $"was refused: {SafeText.Describe(refusal.InnerException!)}");
        }
    }

    private object? Read(Type type, ConfigNode node, string path, Setting setting)
    {
        try
        {
            if (ValueText.CanRead(type))
                return ValueText.Read(TextOf(node), type, setting.Attribute<ByteSizeAttribute>() is not null);
            if (type.GenericTypeArguments is [Type item] && type.IsAssignableFrom(typeof(List<>).MakeGenericType(item)))
                return ReadList(item, node, path, setting);
            if (type.IsInterface)
                return PluginTypes.Create(PluginTypes.Find(TextOf(node), [type], []));
            object section = PluginTypes.Create(type);
            BindSection(section, node, path);
            return section;
        }
        catch (FormatException fault)
        {
            bool isOff = node is ConfigText { Value: "off" or "false" or "False" };
            string? advice = isOff ? setting.Property.DeclaringType?.GetCustomAttribute<TurnOffAttribute>()?.Advice : null;
            problems.Add(path, advice is null ? fault.Message : $"{fault.Message} {advice}", node.Origin);
            return null;
        }
    }

    private IList ReadList(Type itemType, ConfigNode node, string path, Setting setting)
    {
        var list = (IList)Activator.CreateInstance(typeof(List<>).MakeGenericType(itemType))!;
        foreach ((int index, ConfigNode item) in ConfigList.ItemsOf(node).Index())
        {
            if (Read(itemType, item, $"{path}[{index}]", setting) is { } value)
                list.Add(value);
        }
        return list;
    }

    // HOCON reads a.b = 1 as nested sections, where a map means the key "a.b".
    private void Fill(IDictionary<string, string> map, ConfigObject? section, string path, string prefix)
    {
        foreach ((string key, ConfigNode value) in section?.Fields ?? [])
        {
            if (value is ConfigObject nested)
                Fill(map, nested, path, $"{prefix}{key}.");
            else if (value is ConfigText text)
                map[prefix + key] = text.Value;
            else if (value is not ConfigNull)
                problems.Add($"{path}.{prefix}{key}", "must be a single value.", value.Origin);
        }
    }

    private static string TextOf(ConfigNode node) => (node as ConfigText)?.Value ?? throw new FormatException("must be a single value.");
}
