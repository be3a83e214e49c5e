using System.Buffers;

namespace Tapping;

/// <summary>Encoded spans or log entries, back to back, with the place where each ends.</summary>
internal sealed class EncodedEntries
{
    private (int End, object? Group)[] _entries = [];

    public EncodedEntries(int expectedBytes) => Buffer.GetSpan(expectedBytes);

    public ByteBuffer Buffer { get; } = new();

    public int Count { get; private set; }

    /// <summary>The stretches of entries that have the same group.</summary>
    public IEnumerable<(object? Group, int From, int To)> Runs()
    {
        for (int from = 0, to = 1; from < Count; to++)
        {
            if (to < Count && ReferenceEquals(GroupOf(to), GroupOf(from)))
                continue;
            yield return (GroupOf(from), from, to);
            from = to;
        }
    }

    /// <summary>The bytes of the entries from one index up to another.</summary>
    public ReadOnlySpan<byte> Slice(int from, int to) => Buffer.Written[StartOf(from)..StartOf(to)];

    /// <summary>Makes an entry of what was written since the last.</summary>
    public void Commit(object? group)
    {
        if (Count == _entries.Length)
        {
            (int, object?)[] larger = ArrayPool<(int, object?)>.Shared.Rent(Math.Max(64, Count * 2));
            _entries.CopyTo(larger, 0);
            ReturnEntries();
            _entries = larger;
        }
        _entries[Count++] = (Buffer.Length, group);
    }

    /// <summary>Keeps the first entries, and nothing that was written after them.</summary>
    public void Truncate(int count) => (Count, Buffer.Length) = (count, StartOf(count));

    public void MoveTail(int from, EncodedEntries target)
    {
        for (int i = from; i < Count; i++)
        {
            target.Buffer.Write(Slice(i, i + 1));
            target.Commit(GroupOf(i));
        }
        Truncate(from);
    }

    public void Release()
    {
        Buffer.Release();
        ReturnEntries();
        (_entries, Count) = ([], 0);
    }

    private object? GroupOf(int index) => _entries[index].Group;

    private int StartOf(int index) => index == 0 ? 0 : _entries[index - 1].End;

    private void ReturnEntries()
    {
        if (_entries.Length > 0)
            ArrayPool<(int, object?)>.Shared.Return(_entries, clearArray: true);
    }
}
