using System.Collections;

namespace Tapping;

/// <summary>An object or a dictionary as a log call's state, in the form that every provider reads.</summary>
internal sealed class ValuesState : IReadOnlyList<KeyValuePair<string, object?>>
{
    public ValuesState(object? values, string? message)
    {
        var capture = new ValueCapture();
        Fields = capture.Capture(values, opensObjects: true) switch
        {
            null => LogFields.Empty,
            LogFields fields => fields,
            object single => new() { { "value", single } },
        };
        (Message, HasCut) = (message, capture.HasCut);
    }

    public ValuesState(LogFields captured, string? message, bool hasCut) => (Fields, Message, HasCut) = (captured, message, hasCut);

    public LogFields Fields { get; }

    /// <summary>Null if the values are the message.</summary>
    public string? Message { get; }

    public bool HasCut { get; }

    public int Count => Fields.Count;

    public KeyValuePair<string, object?> this[int index] => Fields[index];

    public IEnumerator<KeyValuePair<string, object?>> GetEnumerator() => Fields.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public override string ToString() => Message ?? Logfmt.Pairs(Fields);
}
