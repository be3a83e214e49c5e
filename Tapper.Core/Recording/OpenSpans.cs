using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>The ids of a trace's open children, so that finishing one twice counts once. A few need no memory of their own.</summary>
internal struct OpenSpans
{
    private const int InPlace = 4;

    private FirstIds _first;
    private HashSet<ulong>? _more;
    private int _count;

    public readonly bool IsEmpty => _count == 0 && _more is not { Count: > 0 };

    public void Add(ulong id)
    {
        if (_count < InPlace)
            _first[_count++] = id;
        else
            (_more ??= []).Add(id);
    }

    public void Remove(ulong id)
    {
        for (int i = _count - 1; i >= 0; i--)
        {
            if (_first[i] != id)
                continue;
            _first[i] = _first[--_count];
            return;
        }
        _more?.Remove(id);
    }

    [InlineArray(InPlace)]
    private struct FirstIds
    {
        private ulong _id;
    }
}
