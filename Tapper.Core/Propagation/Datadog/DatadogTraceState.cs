using System.Text;

namespace Tapping;

/// <summary>The member <c>dd</c> of <c>tracestate</c>, which carries Datadog's priority, origin and tags through W3C headers.</summary>
internal static class DatadogTraceState
{
    private const string Key = "dd";
    private const int LongestValue = 253;

    public static TraceContext Read(TraceContext context)
    {
        if (TraceStateList.ValueOf(context.TraceState, Key) is not { } member)
            return context;
        string[][] parts = [.. member.Replace('~', '=').Split(';').Select(part => part.Split(':', 2)).Where(part => part.Length == 2)];
        string? Part(string name) => Array.Find(parts, part => part[0] == name)?[1];
        IEnumerable<string[]> tagParts = parts.Where(part => part[0].StartsWith("t.", StringComparison.Ordinal));
        string tags = string.Join(',', tagParts.Select(part => $"{DatadogTags.Prefix}{part[0][2..]}={part[1]}"));
        context = context with
        {
            Priority = DatadogTags.ReadPriority(Part("s")),
            Vendor = context.Vendor! with { DatadogOrigin = DatadogTags.CheckOrigin(Part("o")), DatadogTags = DatadogTags.Read(tags).Tags },
        };
        return context with { Priority = context.AgreedPriority };
    }

    /// <summary>The whole list. It gains the member only when the trace has something to say in Datadog's terms.</summary>
    public static string? Write(in TraceContext context)
    {
        string? earlier = TraceStateList.ValueOf(context.TraceState, Key);
        if (earlier is null && context.Priority is null && context.Vendor?.DatadogOrigin is null)
            return context.TraceState;
        var member = new StringBuilder($"s:{DatadogTags.WritePriority(context) ?? "0"};p:{context.SpanId}");
        IEnumerable<string> tags = DatadogTags.Pairs(context)
            .Select(pair => $"t.{Clean(pair.Key[DatadogTags.Prefix.Length..]).Replace(':', '_')}:{Clean(pair.Value)}");
        IEnumerable<string> unknown = (earlier?.Split(';') ?? []).Where(part => part is not ("" or ['s' or 'p' or 'o', ':', ..] or ['t', '.', ..]));
        IEnumerable<string> more = tags.Concat(unknown);
        if (context.Vendor?.DatadogOrigin is { } origin)
            more = more.Prepend($"o:{Clean(origin)}");
        foreach (string part in more)
        {
            if (member.Length + 1 + part.Length <= LongestValue)
                member.Append(';').Append(part);
        }
        return TraceStateList.Put(context.TraceState, Key, member.ToString().TrimEnd());
    }

    private static string Clean(string text) => string.Concat(text.Select(c => c switch { ',' or ';' or '~' => '_', '=' => '~', _ => c }));
}
