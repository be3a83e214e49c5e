using System.Globalization;
using System.Net;
using System.Reflection;
using System.Runtime.Serialization;
using System.Text.Json;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Reads a setting's text as its type, in any culture. A <see cref="FormatException"/> says what to write instead.</summary>
internal static class ValueText
{
    private static readonly Dictionary<string, double> s_ticksPerUnit = Units(
        (0.01, "ns nano nanos nanosecond nanoseconds"), (10, "us µs micro micros microsecond microseconds"),
        (TimeSpan.TicksPerMillisecond, "ms milli millis millisecond milliseconds"), (TimeSpan.TicksPerSecond, "s sec secs second seconds"),
        (TimeSpan.TicksPerMinute, "m min mins minute minutes"), (TimeSpan.TicksPerHour, "h hr hrs hour hours"), (TimeSpan.TicksPerDay, "d day days"));

    private static readonly Dictionary<string, double> s_bytesPerUnit = Units(
        (1, " b byte bytes"), (1e3, "kb kilobyte kilobytes"), (1e6, "mb megabyte megabytes"), (1e9, "gb gigabyte gigabytes"),
        (1 << 10, "k ki kib"), (1 << 20, "m mi mib"), (1 << 30, "g gi gib"));

    public static bool CanRead(Type type) => type.IsPrimitive || type.IsEnum || type == typeof(HeaderFormat)
        || type == typeof(string) || type == typeof(decimal) || type == typeof(TimeSpan) || type == typeof(Uri) || type == typeof(IPAddress);

    public static object Read(string text, Type type, bool isByteSize)
    {
        if (type == typeof(string))
            return text;
        text = text.Trim();
        if (type == typeof(bool))
            return ReadFlag(text);
        if (type == typeof(TimeSpan))
            return ReadDuration(text);
        if (type == typeof(Uri))
            return ReadUrl(text);
        if (type == typeof(IPAddress))
            return ReadAddress(text);
        if (type == typeof(HeaderFormat))
            return ReadFormat(text);
        // The short names are those that log lines show.
        if (type == typeof(LogLevel) && text.ToLowerInvariant() is "info" or "warn")
            return text[0] is 'i' or 'I' ? LogLevel.Information : LogLevel.Warning;
        return type.IsEnum ? ReadChoice(text, [.. Enum.GetValues(type).Cast<Enum>()], NameOf) : ReadNumber(text, type, isByteSize);
    }

    public static string NameOf(Enum choice)
    {
        string name = choice.ToString();
        string? givenName = choice.GetType().GetField(name)?.GetCustomAttribute<EnumMemberAttribute>()?.Value;
        return givenName ?? JsonNamingPolicy.KebabCaseLower.ConvertName(name);
    }

    // The text stays out of the message, since a URL may hold a password.
    private static Uri ReadUrl(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? url) ? url : throw new FormatException("is not a URL. Write it like \"http://localhost:9411\".");

    // A name with an assembly or a namespace is a class of the user's.
    private static HeaderFormat ReadFormat(string text)
    {
        HeaderFormat[] builtIn = HeaderFormat.All;
        if (Array.Find(builtIn, format => Setting.Matches(text, format.ToString())) is { } named)
            return named;
        if (!text.ContainsAny('.', ','))
        {
            string offer = NearestName.Offer(text, [.. builtIn.Select(format => format.ToString()), "\"Namespace.YourClass, YourAssembly\""]);
            throw new FormatException($"'{text}' is not a choice here. {offer}");
        }
        Type type = PluginTypes.Find(text, [typeof(HeaderFormat)], builtIn.Select(format => format.ToString()));
        return (HeaderFormat)PluginTypes.Create(type);
    }

    private static bool ReadFlag(string text) => text.ToLowerInvariant() switch
    {
        "true" or "on" or "yes" or "1" => true,
        "false" or "off" or "no" or "0" => false,
        _ => throw new FormatException($"'{text}' is not a switch. Write on or off."),
    };

    // IPAddress would take "10.1" for 10.0.0.1.
    private static IPAddress ReadAddress(string text) => IPAddress.TryParse(text, out IPAddress? ip) && (text.Contains(':') || text.Count('.') == 3)
        ? ip
        : throw new FormatException($"'{text}' is not an IP address.");

    private static T ReadChoice<T>(string text, T[] choices, Func<T, string> nameOf) =>
        Array.Find(choices, choice => Setting.Matches(text, nameOf(choice)) || Setting.Matches(text, $"{choice}"))
        ?? throw new FormatException($"'{text}' is not a choice here. {NearestName.Offer(text, choices.Select(nameOf))}");

    private static TimeSpan ReadDuration(string text)
    {
        if (text.Count(':') == 2 && TimeSpan.TryParseExact(text, ["c", "g"], CultureInfo.InvariantCulture, out TimeSpan clockTime))
            return clockTime;
        (double number, string unit) = Split(text, "a duration. Write it like 30s or 500ms.");
        if (number == 0 && unit.Length == 0)
            return TimeSpan.Zero;
        // HOCON would read a bare 30 as milliseconds, which is seldom what was meant.
        return !s_ticksPerUnit.TryGetValue(unit, out double ticks) ? throw new FormatException($"'{text}' needs one of the units ms, s, m, h or d.")
            : Math.Abs(number * ticks) < long.MaxValue / 2 ? TimeSpan.FromTicks((long)Math.Round(number * ticks))
            : throw new FormatException($"'{text}' is too long.");
    }

    private static object ReadNumber(string text, Type type, bool isByteSize)
    {
        bool isWhole = type != typeof(double) && type != typeof(float) && type != typeof(decimal);
        (double number, string unit) = Split(text, isByteSize ? "a size. Write it like 32MiB or 500kB." : "a number.");
        if (isByteSize)
        {
            if (!s_bytesPerUnit.TryGetValue(unit, out double bytes))
                throw new FormatException($"'{text}' needs a unit such as kB, MB, KiB or MiB.");
            number = Math.Round(number * bytes);
        }
        else if (!isWhole && unit == "%")
        {
            number /= 100;
        }
        else if (unit.Length > 0)
        {
            throw new FormatException($"'{text}' is not a number.");
        }
        if (isWhole && unit.Length == 0 && (text.Contains('.') || !double.IsInteger(number)))
            throw new FormatException($"'{text}' is not a whole number. Write digits only.");
        try
        {
            return Convert.ChangeType(number, type, CultureInfo.InvariantCulture);
        }
        catch (Exception fault) when (fault is OverflowException or InvalidCastException)
        {
            throw new FormatException($"'{text}' is out of range.");
        }
    }

    private static (double Number, string Unit) Split(string text, string expected)
    {
        if (text.Contains(','))
            throw new FormatException($"'{text}' has a comma. Write decimals with a point, and thousands with nothing between them.");
        int end = text.Length;
        while (end > 0 && !char.IsAsciiDigit(text[end - 1]))
            end--;
        string digits = text[..end].Replace("_", "", StringComparison.Ordinal);
        if (!double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) || !double.IsFinite(number))
            throw new FormatException($"'{text}' is not {expected}");
        return (number, text[end..].Trim());
    }

    private static Dictionary<string, double> Units(params (double Factor, string Names)[] units) =>
        units.SelectMany(unit => unit.Names.Split(' ').Select(name => (name, unit.Factor))).ToDictionary(StringComparer.OrdinalIgnoreCase);
}
