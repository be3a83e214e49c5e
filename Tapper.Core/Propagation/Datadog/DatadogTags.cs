using System.Globalization;

namespace Tapping;

/// <summary>The values that Datadog's own headers and its member of <c>tracestate</c> have in common.</summary>
internal static class DatadogTags
{
    public const string Prefix = "_dd.p.";
    public const string UpperTraceId = "_dd.p.tid";
    public const string DecisionMaker = "_dd.p.dm";

    private const int LongestHeader = 512;
    private const int LongestOrigin = 100;

    public static (ulong High, string? Tags, string? Error) Read(string? header)
    {
        if (string.IsNullOrEmpty(header))
            return default;
        if (header.Length > LongestHeader)
            return (0, null, "extract_max_size");
        ulong high = 0;
        var kept = new List<string>();
        foreach (string pair in header.Split(',', StringSplitOptions.TrimEntries))
        {
            if (pair.Split('=', 2) is not [{ Length: > 0 } key, { Length: > 0 } value] || !HeaderText.IsPrintable(pair) || key.Contains(' '))
                return (0, null, "decoding_error");
            if (key == UpperTraceId)
                high = value.Length == 16 && Hex.TryParse(value, allowUpperCase: false, out ulong bits) ? bits : 0;
            else if (key.StartsWith(Prefix, StringComparison.Ordinal))
                kept.Add(pair);
        }
        return (high, kept.Count == 0 ? null : string.Join(',', kept), null);
    }

    /// <summary>The header; if it would be too long, just the part of it that completes the trace id.</summary>
    public static string? Write(in TraceContext context)
    {
        string? upper = context.TraceId.High == 0 ? null : $"{UpperTraceId}={new SpanId(context.TraceId.High)}";
        string all = string.Join(',', Pairs(context).Select(pair => $"{pair.Key}={pair.Value}").Prepend(upper).OfType<string>());
        return all.Length is > 0 and <= LongestHeader ? all : upper;
    }

    /// <summary>The tags to pass on. Only a kept trace names who decided.</summary>
    public static IEnumerable<KeyValuePair<string, string>> Pairs(in TraceContext context)
    {
        bool isKept = context.Decision != false;
        return (context.Vendor?.DatadogTags?.Split(',') ?? []).Select(pair => pair.Split('=', 2))
            .Where(pair => isKept || pair[0] != DecisionMaker).Select(pair => KeyValuePair.Create(pair[0], pair[1])).DistinctBy(pair => pair.Key);
    }

    /// <summary>Datadog's code for who decided; null for a caller, whose own code is passed on.</summary>
    public static string? CodeOf(Decider maker) => maker switch
    {
        Decider.Default => "-0",
        Decider.Destination => "-1",
        Decider.Rule => "-3",
        Decider.Application => "-4",
        _ => null,
    };

    public static string WithMaker(string? tags, Decider maker)
    {
        IEnumerable<string> others = (tags?.Split(',') ?? []).Where(pair => !pair.StartsWith(DecisionMaker + "=", StringComparison.Ordinal));
        return string.Join(',', others.Append($"{DecisionMaker}={CodeOf(maker)}"));
    }

    public static string? CheckOrigin(string? origin) => origin is { Length: > 0 and <= LongestOrigin } && HeaderText.IsPrintable(origin) ? origin : null;

    public static SamplingPriority? ReadPriority(ReadOnlySpan<char> text) =>
        int.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out int number) ? (SamplingPriority)Math.Clamp(number, -1, 2) : null;

    public static string? WritePriority(in TraceContext context)
    {
        int? priority = (int?)context.AgreedPriority ?? context.Decision switch
        {
            true when context.Debug => 2,
            true => 1,
            false => 0,
            null => (int?)null,
        };
        return priority?.ToString(CultureInfo.InvariantCulture);
    }
}
