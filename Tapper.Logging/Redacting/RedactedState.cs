using System.Collections;

namespace Tapping;

/// <summary>A log call's or a scope's state after redaction, in the form that every provider reads.</summary>
internal sealed class RedactedState : IReadOnlyList<KeyValuePair<string, object?>>, ICapturedState
{
    private readonly List<KeyValuePair<string, object?>> _pairs = [];
    private readonly string _message;

    /// <param name="fields">The values after the rules.</param>
    /// <param name="given">The values as they were logged.</param>
    /// <param name="template">Null for none.</param>
    /// <param name="message">The text after the rules.</param>
    public RedactedState(LogFields fields, IReadOnlyList<KeyValuePair<string, object?>> given, string? template, string message)
    {
        (Fields, Template, _message) = (fields, template, message);
        foreach ((string name, object? value) in fields.All)
        {
            (string? hole, object? original) = given.FirstOrDefault(pair => pair.Key is not null && MessageTemplate.NameOf(pair.Key) == name);
            _pairs.Add(new(hole ?? name, MessageTemplate.IsUntouched(original, value) ? original : Plain(value, isOpened: hole is ['@', ..])));
        }
        if (template is not null)
            _pairs.Add(new(MessageTemplate.Key, template));
    }

    public LogFields Fields { get; }

    public string? Template { get; }

    public int Count => _pairs.Count;

    public KeyValuePair<string, object?> this[int index] => _pairs[index];

    public static object For<TState>(TState original, LogEntry entry)
    {
        if (original is ValuesState values)
            return new ValuesState(entry.ValueFields, values.Message is null ? null : entry.Message, values.HasCut);
        IReadOnlyList<KeyValuePair<string, object?>> given = EntryBuilder.PairsOf(original);
        string? template = given.LastOrDefault(pair => pair.Key == MessageTemplate.Key).Value as string;
        // A provider may render the template again, so it stays only if that gives the clean message.
        if (template is not null && MessageTemplate.Render(template, entry.ValueFields, given) != entry.Message)
            template = entry.Message.Replace("{", "{{", StringComparison.Ordinal).Replace("}", "}}", StringComparison.Ordinal);
        return new RedactedState(entry.ValueFields, given, template, entry.Message);
    }

    public IEnumerator<KeyValuePair<string, object?>> GetEnumerator() => _pairs.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public override string ToString() => _message;

    // Providers keep the structure only of the framework's own collections, and only where the template asks for it.
    private static object? Plain(object? value, bool isOpened) => value switch
    {
        LogFields fields when isOpened => fields.ToDictionary(pair => pair.Key, pair => Plain(pair.Value, isOpened)),
        LogFields fields => fields.ToString(),
        List<object?> items => items.ConvertAll(item => Plain(item, isOpened)),
        _ => value,
    };
}
