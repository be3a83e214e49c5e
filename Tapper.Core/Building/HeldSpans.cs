using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>The spans that a trace holds, in the order in which they started. The first is the root.</summary>
internal sealed class HeldSpans
{
    private const int MostToScan = 16;

    private List<FinishedSpan> _spans = [];
    private Dictionary<ulong, FinishedSpan>? _byId;

    public int Count => _spans.Count;

    public FinishedSpan Root => _spans[0];

    public ReadOnlySpan<FinishedSpan> All => CollectionsMarshal.AsSpan(_spans);

    public void Add(FinishedSpan span)
    {
        _spans.Add(span);
        if (_byId is not null)
        {
            _byId[span.Id] = span;
        }
        else if (_spans.Count > MostToScan)
        {
            _byId = [];
            foreach (FinishedSpan held in _spans)
                _byId[held.Id] = held;
        }
    }

    public FinishedSpan? Find(ulong id)
    {
        if (_byId is not null)
            return _byId.GetValueOrDefault(id);
        ReadOnlySpan<FinishedSpan> spans = All;
        for (int i = spans.Length - 1; i >= 0; i--)
        {
            if (spans[i].Id == id)
                return spans[i];
        }
        return null;
    }

    public FinishedSpan[] TakeFinishedChildren()
    {
        FinishedSpan root = Root;
        var taken = new List<FinishedSpan>();
        _spans.RemoveAll(span =>
        {
            if (span.IsOpen || span == root)
                return false;
            taken.Add(span);
            _byId?.Remove(span.Id);
            return true;
        });
        return [.. taken];
    }

    /// <summary>Takes the root, and leaves a copy in its place for the spans that stay.</summary>
    public FinishedSpan TakeRoot()
    {
        FinishedSpan root = Root;
        _spans[0] = root.CopyHead();
        _byId?[root.Id] = Root;
        return root;
    }

    public void Clear()
    {
        // An idle builder must not keep the list of its largest trace.
        if (_byId is null)
            _spans.Clear();
        else
            _spans = [];
        _byId = null;
    }
}
