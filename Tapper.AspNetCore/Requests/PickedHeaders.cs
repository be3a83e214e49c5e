using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;

namespace Tapping;

/// <summary>
/// The few headers of a request that Tapper reads, picked in one pass. Asking the server for each of a dozen
/// names that are mostly absent costs several times as much. Each thread has one, which it must dispose before it awaits.
/// </summary>
internal sealed class PickedHeaders : IDisposable
{
    [ThreadStatic]
    private static PickedHeaders? s_current;

    private KeyValuePair<string, StringValues>[] _headers = new KeyValuePair<string, StringValues>[32];
    private int _copied;

    public int Count { get; private set; }

    public static PickedHeaders From(IHeaderDictionary all, WantedHeaders wanted)
    {
        PickedHeaders picked = s_current ??= new PickedHeaders();
        picked.Pick(all, wanted);
        return picked;
    }

    public static string? Read(PickedHeaders picked, string name)
    {
        foreach (ref readonly KeyValuePair<string, StringValues> header in picked._headers.AsSpan(0, picked.Count))
        {
            if (name.Equals(header.Key, StringComparison.OrdinalIgnoreCase))
                return header.Value;
        }
        return null;
    }

    public void Dispose() => _headers.AsSpan(0, _copied).Clear();

    private void Pick(IHeaderDictionary all, WantedHeaders wanted)
    {
        (_copied, Count) = (all.Count, 0);
        if (_copied > _headers.Length)
            _headers = new KeyValuePair<string, StringValues>[_copied];
        all.CopyTo(_headers, 0);
        for (int i = 0; i < _copied; i++)
        {
            if (wanted.Contains(_headers[i].Key))
                _headers[Count++] = _headers[i];
        }
    }
}
