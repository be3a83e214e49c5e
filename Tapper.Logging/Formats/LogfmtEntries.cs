namespace Tapping;

/// <summary>Writes a whole entry as logfmt.</summary>
internal static class LogfmtEntries
{
    public static void AppendEntry(this Logfmt line, LogFields root, LogEntry entry)
    {
        // Values stand bare, where l2met and Heroku's tools look for them. An entry that is only pairs has them in place of its message.
        string placeOfValues = entry.IsPairs ? EntryShape.MessageKey : EntryShape.ValuesKey;
        foreach ((string key, object? value) in root.All)
        {
            if (key == placeOfValues)
                AppendValues(line, entry.ValueFields);
            else if (key != EntryShape.ValuesKey)
                line.Append(key, value);
        }
    }

    private static void AppendValues(Logfmt line, LogFields values)
    {
        foreach ((string key, object? value) in values.All)
            line.Append(key.Length == 0 || EntryShape.IsReserved(key) ? $"{EntryShape.ValuesKey}.{key}" : key, value);
    }
}
