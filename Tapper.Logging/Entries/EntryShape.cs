using System.Globalization;

namespace Tapping;

/// <summary>The root keys of an entry, which JSON, msgpack and logfmt share.</summary>
internal static class EntryShape
{
    public const string ValuesKey = "values";
    public const string MessageKey = "message";

    /// <summary>Whether a user's key would pass for one of ours, or for a field inside one, also as logfmt spells it.</summary>
    public static bool IsReserved(string key)
    {
        int dot = key.IndexOf('.');
        ReadOnlySpan<char> firstPart = Logfmt.KeyOf(key).AsSpan(0, dot >= 0 ? dot : key.Length);
        return firstPart is "dt" or "level" or MessageKey or "trace_id" or "span_id" or "request_id" or "category" or "context" or "exception" or ValuesKey;
    }

    /// <summary>Empties the list and fills it, so that a writer can keep one for all entries.</summary>
    public static LogFields Fill(LogFields root, LogEntry entry, bool leadsWithTime = true, bool leadsWithLevel = true, bool hasMetadata = true)
    {
        root.Clear();
        if (leadsWithTime)
            root.Add("dt", TimeOf(entry));
        if (leadsWithLevel)
            root.Add("level", entry.LevelName);
        root.Add(MessageKey, entry.Message);
        if (!hasMetadata)
            return root;
        if (!leadsWithTime)
            root.Add("dt", TimeOf(entry));
        if (!leadsWithLevel)
            root.Add("level", entry.LevelName);
        if (!entry.TraceId.IsEmpty)
        {
            root.Add("trace_id", entry.TraceId.ToString());
            root.Add("span_id", entry.SpanId.ToString());
        }
        AddDetails(root, entry);
        return root;
    }

    /// <summary>What is left for a format with fields of its own for the time, level, message and ids.</summary>
    public static void AddDetails(LogFields root, LogEntry entry)
    {
        if (entry.RequestId is not null)
            root.Add("request_id", entry.RequestId);
        root.Add("category", entry.Category);
        root.Add("context", entry.ContextFields);
        if (entry.EventName is { } name)
            root.Add(IsReserved(name) ? $"event_{name}" : name, entry.ValueFields);
        else if (entry.ValueFields.Count > 0)
            root.Add(ValuesKey, entry.ValueFields);
        if (entry.ExceptionFields is not null)
            root.Add("exception", entry.ExceptionFields);
    }

    private static string TimeOf(LogEntry entry) => entry.Timestamp.UtcDateTime.ToString("O", CultureInfo.InvariantCulture);
}
