using System.Numerics;

namespace Tapping;

/// <summary>Given the parts that are let go, by their numbers in a block. It may read them until it returns. Some may have been taken.</summary>
internal delegate void PartsDropped(HeldBlock block, int from, int until);

/// <summary>
/// The parts that sampling passed over, oldest first, within a bound in bytes. A part's place is its block's number and its own in one long.
/// Only the engine's thread uses it, except to read <see cref="Bytes"/>.
/// </summary>
internal sealed class HeldParts(long mostBytes, IFinder finder, PartsDropped onDropped)
{
    private const int UsualPartBytes = 512;

    private readonly int _blockBytes = (int)Math.Clamp(mostBytes / 32, 1024, 1 << 20);
    private readonly int _buckets = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Min(mostBytes / UsualPartBytes, 1 << 22));
    private readonly List<HeldBlock> _blocks = [];
    private readonly RecentTexts _texts = new();

    // From 1, so that the 0 of an empty bucket lies before every place.
    private long _firstBlockNumber = 1;
    private long _bytesInUse;

    // The place of each bucket's newest part, whose header leads to the one before. A search ends at the first place that has been dropped,
    // so nothing is ever removed. A dictionary's cache misses made holding a trace cost more than encoding it.
    private long[]? _index;

    // The last block's array, for the next. Large arrays are collected only in full collections.
    private byte[]? _spare;

    public long Bytes => Volatile.Read(ref _bytesInUse) + (_spare?.Length ?? 0);

    /// <summary>The timestamp at which the oldest part was added; null if there is none.</summary>
    public long? Oldest => _blocks is [var block, ..] ? block.HeaderOf(block.First).HeldAt : null;

    /// <summary>False if the part is so large that it would push out most others.</summary>
    public bool TryAdd(FinishedTrace trace, long now)
    {
        long mostNeeded = PartWriter.MostBytesFor(trace);
        if (mostNeeded > Math.Min(mostBytes / 2, Array.MaxLength))
            return false;
        HeldBlock block = BlockWithRoom((int)mostNeeded);
        long bytesBefore = block.Bytes;
        var writer = new PartWriter(block, _texts);
        writer.Write(trace);
        block.Add(new PartHeader(trace.TraceId, now, Previous: 0, block.End, trace.SpanArray.Length), writer.Offset);
        _bytesInUse += block.Bytes - bytesBefore;

        // Room is left for the spare, so that freeing one block is always enough for the next.
        while (_bytesInUse > mostBytes - _blockBytes && _blocks.Count > 0)
            DropFromFirstBlock(long.MaxValue);
        return true;
    }

    /// <summary>Removes a trace's parts, and gives them in the order in which they came.</summary>
    public Stack<FinishedTrace> Take(TraceId id)
    {
        var parts = new Stack<FinishedTrace>();
        if (_blocks.Count == 0)
            return parts;
        IndexLastBlock();
        long oldestPlace = PlaceOf(0, _blocks[0].First);
        long place = BucketOf(id);
        while (place >= oldestPlace)
        {
            HeldBlock block = _blocks[(int)((place >> 32) - _firstBlockNumber)];
            int part = (int)place;
            PartHeader header = block.HeaderOf(part);
            if (header.Id == id && !header.IsTaken)
            {
                parts.Push(PartReader.Read(block, header, finder));
                block.MarkTaken(part);
            }

            place = header.Previous;
        }

        return parts;
    }

    public void DropUpTo(long timestamp)
    {
        while (Oldest <= timestamp)
            DropFromFirstBlock(timestamp);
    }

    private long PlaceOf(int blockIndex, int part) => ((_firstBlockNumber + blockIndex) << 32) | (uint)part;

    private ref long BucketOf(TraceId id) => ref _index![id.GetHashCode() & (_buckets - 1)];

    // Many parts at once, so that the processor waits for their cache misses together.
    private void IndexLastBlock()
    {
        HeldBlock block = _blocks[^1];
        for (int part = block.Indexed; part < block.Count; part++)
        {
            ref long newest = ref BucketOf(block.HeaderOf(part).Id);
            block.SetPrevious(part, newest);
            newest = PlaceOf(_blocks.Count - 1, part);
        }

        block.Indexed = block.Count;
    }

    private void MakeIndex()
    {
        _index = new long[_buckets];
        _bytesInUse += _buckets * sizeof(long);
    }

    private HeldBlock BlockWithRoom(int bytes)
    {
        if (_blocks is [.., var last] && last.Room >= bytes)
            return last;
        if (_blocks.Count == 0)
            MakeIndex();
        else
            IndexLastBlock();

        byte[] data;
        if (bytes <= _blockBytes && _spare is not null)
            (data, _spare) = (_spare, null);
        else
            data = GC.AllocateUninitializedArray<byte>(Math.Max(bytes, _blockBytes));
        _blocks.Add(new HeldBlock(data));
        _texts.Clear();
        _bytesInUse += data.Length;
        return _blocks[^1];
    }

    private void DropFromFirstBlock(long upToTimestamp)
    {
        HeldBlock block = _blocks[0];
        int from = block.First;
        while (block.First < block.Count && block.HeaderOf(block.First).HeldAt <= upToTimestamp)
            block.First++;
        onDropped(block, from, until: block.First);
        if (block.First == block.Count)
            RemoveFirstBlock();
    }

    private void RemoveFirstBlock()
    {
        HeldBlock block = _blocks[0];
        _blocks.RemoveAt(0);
        _firstBlockNumber++;
        _bytesInUse -= block.Bytes;
        if (block.Data.Length == _blockBytes)
            _spare = block.Data;
        if (_blocks.Count > 0)
            return;
        _spare = null;
        _index = null;
        _bytesInUse = 0;
    }
}
