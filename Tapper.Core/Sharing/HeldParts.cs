using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>Given each part that is let go. It may read the part from the block until it returns.</summary>
internal delegate void PartDropped(in PartHeader header, HeldBlock block, int offset);

/// <summary>
/// The parts that sampling passed over, oldest first, within a bound in bytes. A part's place is its block's number and its offset in one long.
/// Only the engine's thread uses it, except to read <see cref="Bytes"/>.
/// </summary>
internal sealed class HeldParts(long mostBytes, IFinder finder, PartDropped onDropped)
{
    private const long NoPlace = -1;

    // An entry of the dictionary, with its spare room.
    private const int IndexBytes = 72;

    private readonly int _blockBytes = (int)Math.Clamp(mostBytes / 32, 1024, 1 << 20);
    private readonly List<HeldBlock> _blocks = [];
    private readonly Dictionary<TraceId, long> _newestPlaces = [];
    private long _firstBlockNumber;
    private long _bytesOfBlocks;

    // The last block's array, for the next. Large arrays are collected only in full collections.
    private byte[]? _spare;

    public long Bytes => BytesInUse + (_spare?.Length ?? 0);

    /// <summary>The timestamp at which the oldest part was added; null if there is none.</summary>
    public long? Oldest => _blocks.Count == 0 ? null : _blocks[0].HeaderAt(_blocks[0].Start).HeldAt;

    private long BytesInUse => Volatile.Read(ref _bytesOfBlocks) + ((long)_newestPlaces.Count * IndexBytes);

    /// <summary>False if the part is so large that it would push out most others.</summary>
    public bool TryAdd(FinishedTrace trace, long now)
    {
        long mostNeeded = PartWriter.MostBytesFor(trace);
        if (mostNeeded > Math.Min(mostBytes / 2, Array.MaxLength))
            return false;
        HeldBlock block = BlockWithRoom((int)mostNeeded);
        long bytesBefore = block.Bytes;
        int offset = block.End;
        var writer = new PartWriter(block, offset + PartHeader.Bytes);
        writer.Write(trace);
        block.End = writer.Offset;

        ref long newest = ref CollectionsMarshal.GetValueRefOrAddDefault(_newestPlaces, trace.TraceId, out bool hasEarlier);
        block.SetHeader(offset, new PartHeader(trace.TraceId, now, hasEarlier ? newest : NoPlace, block.End - offset, trace.SpanArray.Length));
        newest = PlaceOf(_blocks.Count - 1, offset);
        _bytesOfBlocks += block.Bytes - bytesBefore;

        // Room is left for the spare, so that freeing one block is always enough for the next.
        while (BytesInUse > mostBytes - _blockBytes && _blocks.Count > 0)
            DropOldest();
        return true;
    }

    /// <summary>Removes a trace's parts, and gives them in the order in which they came.</summary>
    public Stack<FinishedTrace> Take(TraceId id)
    {
        var parts = new Stack<FinishedTrace>();
        if (!_newestPlaces.Remove(id, out long place))
            return parts;
        while (place >= PlaceOf(0, _blocks[0].Start))
        {
            HeldBlock block = _blocks[(int)((place >> 32) - _firstBlockNumber)];
            int offset = (int)place;
            PartHeader header = block.HeaderAt(offset);
            parts.Push(new PartReader(block, offset).Read(header, finder));
            block.SetHeader(offset, header with { Spans = 0 });
            place = header.Previous;
        }

        return parts;
    }

    public void DropUpTo(long timestamp)
    {
        while (Oldest <= timestamp)
            DropOldest();
    }

    private long PlaceOf(int blockIndex, int offset) => ((_firstBlockNumber + blockIndex) << 32) | (uint)offset;

    private HeldBlock BlockWithRoom(int bytes)
    {
        if (_blocks is [.., var last] && last.Data.Length - last.End >= bytes)
            return last;
        byte[] data;
        if (bytes <= _blockBytes && _spare is not null)
            (data, _spare) = (_spare, null);
        else
            data = GC.AllocateUninitializedArray<byte>(Math.Max(bytes, _blockBytes));
        _blocks.Add(new HeldBlock(data));
        _bytesOfBlocks += data.Length;
        return _blocks[^1];
    }

    private void DropOldest()
    {
        HeldBlock block = _blocks[0];
        int offset = block.Start;
        PartHeader header = block.HeaderAt(offset);
        block.Start += header.Length;
        if (header.Spans > 0)
        {
            // Nearly every trace has one part, so removing first saves a search.
            if (_newestPlaces.Remove(header.Id, out long newest) && newest != PlaceOf(0, offset))
                _newestPlaces[header.Id] = newest;
            onDropped(header, block, offset);
        }

        if (block.Start == block.End)
            RemoveFirstBlock();
    }

    private void RemoveFirstBlock()
    {
        HeldBlock block = _blocks[0];
        _blocks.RemoveAt(0);
        _firstBlockNumber++;
        _bytesOfBlocks -= block.Bytes;
        if (block.Data.Length == _blockBytes)
            _spare = block.Data;
        if (_blocks.Count > 0)
            return;
        _spare = null;
        _newestPlaces.TrimExcess();
    }
}
