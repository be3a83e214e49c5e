using System.Collections;
using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>Captured keys and values in their order, each key once. There are few, so a scan beats a dictionary.</summary>
internal sealed class LogFields(int capacity = 0) : IReadOnlyList<KeyValuePair<string, object?>>
{
    public static readonly LogFields Empty = [];

    private readonly List<KeyValuePair<string, object?>> _pairs = new(capacity);

    public int Count => _pairs.Count;

    public ReadOnlySpan<KeyValuePair<string, object?>> All => CollectionsMarshal.AsSpan(_pairs);

    public KeyValuePair<string, object?> this[int index] => _pairs[index];

    public object? Find(string key) => IndexOf(key) is >= 0 and int index ? _pairs[index].Value : null;

    /// <summary>Adds a key that is known to be new.</summary>
    public void Add(string key, object? value) => _pairs.Add(new(key, value));

    public void Put(string key, object? value)
    {
        if (IndexOf(key) is >= 0 and int index)
            _pairs[index] = new(key, value);
        else
            Add(key, value);
    }

    public void Clear() => _pairs.Clear();

    /// <summary>A copy with later fields laid over these, and objects under one key merged.</summary>
    public LogFields Merge(LogFields later)
    {
        var merged = new LogFields(Count + later.Count);
        merged._pairs.AddRange(All);
        foreach ((string key, object? value) in later.All)
            merged.Put(key, value is LogFields inner && Find(key) is LogFields earlier ? earlier.Merge(inner) : value);
        return merged;
    }

    public IEnumerator<KeyValuePair<string, object?>> GetEnumerator() => _pairs.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>For other providers, which show a value by its text.</summary>
    public override string ToString() => LogJson.Text(this);

    private int IndexOf(string key)
    {
        for (int i = 0; i < _pairs.Count; i++)
        {
            if (_pairs[i].Key == key)
                return i;
        }
        return -1;
    }
}
