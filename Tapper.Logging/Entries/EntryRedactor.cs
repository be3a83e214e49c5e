namespace Tapping;

/// <summary>Takes one entry through the redaction rules. It copies what it changes, since a context is shared by many entries.</summary>
internal sealed class EntryRedactor(Redactor rules)
{
    private const string ExceptionPath = "exception.";

    private static readonly object s_removed = new();

    private readonly HashSet<string> _secrets = [];
    private string _section = "";
    private bool _isFiltered;

    /// <summary>True if a value changed, so that the message must be rendered from the new ones.</summary>
    public bool CleanValues(LogEntry entry)
    {
        LogFields before = entry.ValueFields;
        _section = $"{entry.EventName ?? EntryShape.ValuesKey}.";
        return (entry.ValueFields = Clean(before, "")) != before;
    }

    /// <summary>False if the entry must be dropped.</summary>
    public bool CleanRest(LogEntry entry, bool mayQuoteValues)
    {
        // Without a template there is no telling where a formatter put the values.
        if (mayQuoteValues && _secrets.Count > 0)
            entry.Message = WithoutSecrets(entry.Message);
        _section = "";
        entry.Message = Clean("", entry.Message) as string ?? UrlScrubber.Redacted;
        entry.ExceptionFields = entry.ExceptionFields is { } exception ? Clean(exception, ExceptionPath) : null;
        _section = "context.";
        entry.ContextFields = Clean(entry.ContextFields, "");
        return !_isFiltered;
    }

    private string WithoutSecrets(string message)
    {
        SecretRanges found = default;
        foreach (string secret in _secrets)
        {
            for (int at = 0; (at = message.IndexOf(secret, at, StringComparison.Ordinal)) >= 0; at += secret.Length)
                found.Add(at, at + secret.Length);
        }
        return found.Hide(message);
    }

    // A rule for an exception's field covers that field of its inner exceptions too.
    private string StrictestName(string path) =>
        path.StartsWith(ExceptionPath, StringComparison.Ordinal) && path.Replace("inner.", "", StringComparison.Ordinal) is var outer && rules.ActionFor(outer) > rules.ActionFor(path) ? outer : path;

    private LogFields Clean(LogFields fields, string prefix)
    {
        var cleaned = new LogFields(fields.Count);
        bool hasChanged = false;
        foreach ((string key, object? value) in fields.All)
        {
            object? kept = Clean(prefix + key, value);
            hasChanged |= kept != value;
            if (kept != s_removed)
                cleaned.Add(key, kept);
        }
        return hasChanged ? cleaned : fields;
    }

    private object? Clean(string path, object? value)
    {
        string name = StrictestName(path);
        RedactionResult result = value is LogFields or List<object?> ? new(rules.ActionFor(_section + name)) : rules.Inspect(name, value is null ? "" : SafeText.Of(value), _section);
        // The inside is searched even if it is replaced whole, since it may hold a key that filters.
        object? inside = value switch
        {
            LogFields fields => Clean(fields, path + "."),
            List<object?> items when items.ConvertAll(item => Clean(path, item)) is var kept && !kept.SequenceEqual(items) => kept.FindAll(item => item != s_removed),
            _ => value,
        };
        if (result.Action == RedactionAction.Keep)
            return inside;
        _isFiltered |= result.Action == RedactionAction.Filter;
        NoteSecrets(value);
        return result.Action == RedactionAction.Redact ? result.Text : s_removed;
    }

    private void NoteSecrets(object? value)
    {
        if (value is LogFields or List<object?>)
            (value as List<object?> ?? [.. ((LogFields)value).Select(pair => pair.Value)]).ForEach(NoteSecrets);
        else if (value is not null && SafeText.Of(value) is { Length: > 0 } text)
            _secrets.Add(text);
    }
}
