namespace Tapping;

/// <summary>Reads the <c>reporters</c> section, in which each entry's type decides its keys.</summary>
internal static class ReporterBinder
{
    private const string TypeKey = "type";

    private static readonly Dictionary<string, Func<ReporterOptions>> s_builtIn = new()
    {
        ["zipkin"] = () => new ZipkinOptions(),
        ["zipkin-v1"] = () => new ZipkinOptions { Api = ZipkinApi.V1 },
        ["otlp"] = () => new OtlpOptions(),
        ["datadog"] = () => new DatadogOptions(),
        ["console"] = () => new CustomReporterOptions(new ConsoleReporter()),
        ["null"] = () => new CustomReporterOptions(new NullReporter()),
    };

    public static IEnumerable<string> TypeNames => s_builtIn.Keys;

    public static void Bind(OptionsBinder binder, ReporterList reporters, ConfigNode node, string path)
    {
        foreach ((string name, ConfigNode entry) in binder.AsObject(node, path)?.Fields ?? [])
        {
            if (entry is ConfigNull)
                continue;
            ConfigNode? type = (entry as ConfigObject)?.Fields.FirstOrDefault(field => Setting.Matches(field.Key, TypeKey)).Value;
            try
            {
                ReporterOptions options = Create(type switch
                {
                    null => name,
                    ConfigNull => "null",
                    ConfigText text => text.Value,
                    _ => throw new FormatException("must be a single value."),
                });
                options.Name = name;
                binder.BindSection(options is CustomReporterOptions custom ? [options, custom.Reporter] : [options], entry, $"{path}.{name}", TypeKey);
                reporters.Add(options);
            }
            catch (FormatException fault)
            {
                binder.Problems.Add(type is null ? $"{path}.{name}" : $"{path}.{name}.{TypeKey}", fault.Message, (type ?? entry).Origin);
            }
        }
    }

    private static ReporterOptions Create(string typeName)
    {
        if (s_builtIn.FirstOrDefault(known => Setting.Matches(typeName, known.Key)).Value is { } create)
            return create();
        Type[] contracts = ActorClass.Base is { } actor ? [typeof(IReporter), actor] : [typeof(IReporter)];
        Type type = PluginTypes.Find(typeName, contracts, TypeNames);
        IReporter reporter = type.IsAssignableTo(typeof(IReporter)) ? (IReporter)PluginTypes.Create(type) : new ActorClass(type);
        return new CustomReporterOptions(reporter) { IsOwned = true };
    }
}
