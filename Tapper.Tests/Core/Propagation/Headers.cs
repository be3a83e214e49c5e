namespace Tapping;

/// <summary>Headers written as <c>name: value | name: value</c>.</summary>
internal static class Headers
{
    public static List<KeyValuePair<string, string>> Parse(string text) =>
        [.. text.Split(" | ", StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(':', 2)).Select(parts => KeyValuePair.Create(parts[0], parts[1].TrimStart(' ')))];

    public static TraceContext Read(this HeaderFormat format, string text) => format.Extract(Parse(text));

    public static string Write(this HeaderFormat format, TraceContext context)
    {
        var lines = new List<string>();
        format.Inject(context, lines, (carrier, name, value) => carrier.Add($"{name}: {value}"));
        return string.Join(" | ", lines);
    }
}
