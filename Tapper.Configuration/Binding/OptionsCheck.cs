using System.Collections;
using System.Globalization;

namespace Tapping;

/// <summary>Checks options by the same rules and under the same keys, whether they came from code or from a file.</summary>
internal static class OptionsCheck
{
    // .NET's timers and waits count milliseconds in 31 bits.
    private static readonly TimeSpan s_longestDuration = TimeSpan.FromDays(24);

    public static void Require(object options, string path)
    {
        var problems = new Problems();
        Check(options, path, problems);
        problems.ThrowIfAny();
    }

    public static void Check(object options, string path, Problems problems)
    {
        foreach (Setting setting in Setting.Of(options.GetType()))
        {
            object? value = setting.Property.GetValue(options);
            if (value is null && setting.Type.IsAssignableTo(typeof(IEnumerable)) && setting.Type != typeof(string))
                problems.Add($"{path}.{setting.Key}", "must be a list, which may be empty.");
            else
                CheckValue(value, setting, $"{path}.{setting.Key}", problems);
        }
        (options as ISelfChecking)?.Check((key, cause) => problems.Add($"{path}.{key}", cause + "."));
    }

    private static void CheckValue(object? value, Setting setting, string key, Problems problems)
    {
        switch (value)
        {
            case ReporterList reporters:
                foreach ((string name, ReporterOptions reporter) in reporters.Named())
                    Check(reporter, $"{key}.{name}", problems);
                break;
            case IEnumerable items and not (string or IDictionary<string, string>):
                foreach ((int index, object? item) in items.Cast<object?>().Index())
                {
                    if (item is null)
                        problems.Add($"{key}[{index}]", "must not be null.");
                    CheckValue(item, setting, $"{key}[{index}]", problems);
                }
                break;
            case Enum choice when !Enum.IsDefined(choice.GetType(), choice):
                problems.Add(key, $"{choice} is not a {choice.GetType().Name}.");
                break;
            case TimeSpan duration when duration > s_longestDuration:
                problems.Add(key, $"must be at most {s_longestDuration.Days} days.");
                break;
            case TimeSpan duration:
                CheckRange(duration.TotalSeconds, "s", setting, key, problems);
                break;
            case int or long or double:
                CheckRange(Convert.ToDouble(value, CultureInfo.InvariantCulture), "", setting, key, problems);
                break;
            case not (null or Enum) when value is ISelfChecking || setting.IsSection:
                Check(value, key, problems);
                break;
        }
    }

    private static void CheckRange(double value, string unit, Setting setting, string key, Problems problems)
    {
        WithinAttribute? range = setting.Attribute<WithinAttribute>();
        if (range is null ? value > 0 : value >= range.Least && value <= range.Most)
            return;
        FormattableString rule = range is null ? (FormattableString)$"must be above zero, but is {value}{unit}."
            : range.Most == double.MaxValue ? (FormattableString)$"must be at least {range.Least}, but is {value}{unit}."
            : $"must be from {range.Least} to {range.Most}, but is {value}{unit}.";
        problems.Add(key, FormattableString.Invariant(rule));
    }
}
