using System.Collections.Frozen;

namespace Tapping;

/// <summary>The names of the request headers that Tapper reads, in any case.</summary>
internal sealed class WantedHeaders
{
    private readonly FrozenSet<string> _names;

    // For each length, a bit for each first letter. That turns away a request's usual headers without comparing text.
    private readonly uint[] _initialsByLength = new uint[64];

    public WantedHeaders(IEnumerable<string> names)
    {
        _names = names.ToFrozenSet(StringComparer.OrdinalIgnoreCase);
        foreach (string name in _names)
            _initialsByLength[name.Length % 64] |= BitOf(name);
    }

    public bool Contains(string name) => (_initialsByLength[name.Length % 64] & BitOf(name)) != 0 && _names.Contains(name);

    // A letter's two cases have the same five lowest bits.
    private static uint BitOf(string name) => name.Length == 0 ? 0 : 1u << (name[0] % 32);
}
