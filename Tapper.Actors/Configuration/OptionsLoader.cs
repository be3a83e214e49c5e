namespace Tapping;

/// <summary>Goes from a parsed document to options that have been checked.</summary>
internal static class OptionsLoader
{
    public const string Root = "tapper";
    public const string LoggingKey = "logging";

    /// <param name="parse">Reads the document.</param>
    /// <param name="overlay">Settings from elsewhere, which win over the document's.</param>
    /// <param name="configure">The application's code, which has the last word.</param>
    public static TracerOptions Load(Func<Problems, ConfigObject> parse, ConfigNode? overlay = null, Action<TracerOptions>? configure = null)
    {
        var problems = new Problems();
        ConfigObject document = parse(problems);
        ConfigNode? settings = null;
        foreach ((string key, ConfigNode node) in document.Fields)
        {
            if (Setting.Matches(key, Root))
                settings = LayOver(settings, new HoconResolver(document, problems).Resolve(node, Root));
            else
                CheckStrayKey(key, node, document, problems);
        }
        var options = new TracerOptions();
        if (LayOver(settings, overlay) is { } all)
        {
            new OptionsBinder(problems).BindSection([options], all, Root, LoggingKey);
            options.LoggingSection = (all as ConfigObject)?.Fields.FirstOrDefault(field => Setting.Matches(field.Key, LoggingKey)).Value;
        }
        configure?.Invoke(options);
        OptionsCheck.Check(options, Root, problems);
        problems.ThrowIfAny();
        return options;
    }

    // Unlike HOCON's own merge, this takes "QueueBytes" and "queue-bytes" for one key.
    private static ConfigNode? LayOver(ConfigNode? under, ConfigNode? over)
    {
        if (under is not ConfigObject target || over is not ConfigObject source)
            return over ?? under;
        foreach ((string key, ConfigNode value) in source.Fields)
        {
            string same = target.Fields.Keys.FirstOrDefault(known => Setting.Matches(known, key)) ?? key;
            target.Fields[same] = LayOver(target.Fields.GetValueOrDefault(same), value)!;
        }
        return target;
    }

    // Other keys may belong to the application or to Akka, so only those that look like ours are faults.
    private static void CheckStrayKey(string key, ConfigNode node, ConfigObject document, Problems problems)
    {
        if (NearestName.Distance(key, Root) <= 1)
            problems.Add(key, $"is not read. Did you mean {Root}?", node.Origin);
        else if (!document.Fields.Keys.Any(other => Setting.Matches(other, Root)) && Setting.Of(typeof(TracerOptions)).Any(setting => Setting.Matches(key, setting.Key)))
            problems.Add(key, $"is not read. Put it inside {Root} {{ }}.", node.Origin);
    }
}
