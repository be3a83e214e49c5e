namespace Tapping;

/// <summary>Goes from a parsed document to options that have been checked.</summary>
internal static class OptionsLoader
{
    private const string Root = "tapper";

    public static TracerOptions Load(Func<Problems, ConfigObject> parse)
    {
        var problems = new Problems();
        ConfigObject document = parse(problems);
        var options = new TracerOptions();
        var binder = new OptionsBinder(problems);
        foreach ((string key, ConfigNode node) in document.Fields)
        {
            if (Setting.Matches(key, Root))
            {
                if (new HoconResolver(document, problems).Resolve(node, Root) is { } section)
                    binder.BindSection(options, section, Root);
            }
            else
            {
                CheckStrayKey(key, node, document, problems);
            }
        }
        OptionsCheck.Check(options, Root, problems);
        problems.ThrowIfAny();
        return options;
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
