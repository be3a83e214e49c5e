using System.Collections;

namespace Tapping;

/// <summary>A log call's or a scope's state after redaction, in the form that every provider reads.</summary>
internal sealed class RedactedState(LogFields pairs, string message) : IReadOnlyList<KeyValuePair<string, object?>>
{
    public int Count => pairs.Count;

    public KeyValuePair<string, object?> this[int index] => pairs[index];

    public static object For<TState>(TState original, LogEntry entry, Redactor rules)
    {
        if (original is ValuesState values)
            return new ValuesState(entry.ValueFields, values.Message is null ? null : entry.Message, values.HasCut);
        // A provider may render the template again, so it stays only if the rules have nothing against it.
        string? template = EntryBuilder.PairsOf(original).LastOrDefault(pair => pair.Key == MessageTemplate.Key).Value as string;
        bool isSafe = template is not null && MessageTemplate.Render(template, entry.ValueFields, []) == entry.Message && rules.HideIn(template) == template;
        string shown = isSafe ? template! : entry.Message.Replace("{", "{{", StringComparison.Ordinal).Replace("}", "}}", StringComparison.Ordinal);
        return new RedactedState(template is null ? entry.ValueFields : entry.ValueFields.Merge(new() { { MessageTemplate.Key, shown } }), entry.Message);
    }

    public IEnumerator<KeyValuePair<string, object?>> GetEnumerator() => pairs.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public override string ToString() => message;
}
