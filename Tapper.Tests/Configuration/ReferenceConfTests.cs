namespace Tapping;

public class ReferenceConfTests
{
    private static readonly string s_text = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "reference.conf"));

    [Fact]
    public void It_has_every_key_with_its_default() => AssertLists([new TracerOptions()], [TracerOptions.FromHocon(s_text)], Section("tapper"));

    [Fact]
    public void It_has_every_key_of_every_reporter_type_with_its_default()
    {
        static object[] Parts(ReporterOptions options) => options is CustomReporterOptions custom ? [options, custom.Reporter] : [options];
        ConfigObject types = Section("reporter-types");
        Assert.Equal(ReporterBinder.TypeNames.Order(), types.Fields.Keys.Order());
        foreach (string type in types.Fields.Keys)
        {
            ReporterOptions listed = TracerOptions.FromHocon($"{s_text}\ntapper.reporters.{type} = ${{reporter-types.{type}}}").Reporters[^1];
            AssertLists(Parts(TracerOptions.FromHocon($"tapper.reporters.{type} {{}}").Reporters[0]), Parts(listed), (ConfigObject)types.Fields[type]);
        }
    }

    [Fact]
    public void It_has_every_logging_key_with_its_default()
    {
        using var rig = new Rig();
        var section = (ConfigObject)Section("tapper").Fields["logging"];
        AssertLists([new LoggingOptions()], [new LogSettings(rig.Tracer, section, []).Options], section);
    }

    private static ConfigObject Section(string name)
    {
        ConfigObject document = HoconParser.Parse(s_text, null, new Problems());
        return (ConfigObject)new HoconResolver(document, new Problems()).Resolve(document.Fields[name], name);
    }

    private static void AssertLists(object[] defaults, object[] read, ConfigObject section)
    {
        foreach ((object expected, object actual) in defaults.Zip(read))
        {
            foreach (Setting setting in Setting.Of(expected.GetType()))
            {
                Assert.Contains(setting.Key, section.Fields.Keys);
                (object a, object b) = (setting.Property.GetValue(expected), setting.Property.GetValue(actual));
                if (setting.IsSection)
                    AssertLists([a], [b], (ConfigObject)section.Fields[setting.Key]);
                else
                    Assert.Equal(a, b);
            }
        }
    }
}
