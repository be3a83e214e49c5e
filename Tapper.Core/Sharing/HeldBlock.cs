using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>What is known of a part without unpacking it.</summary>
/// <param name="Id">Its trace.</param>
/// <param name="HeldAt">A timestamp.</param>
/// <param name="Previous">The place of the part before this one in its bucket of the index.</param>
/// <param name="Offset">Where its bytes begin in the block.</param>
/// <param name="Spans">How many it has; 0 once it has been taken.</param>
internal readonly record struct PartHeader(TraceId Id, long HeldAt, long Previous, int Offset, int Spans)
{
    public const int Bytes = 40;

    public bool IsTaken => Spans == 0;
}

/// <summary>
/// Held parts as bytes, which gives the garbage collector nothing to follow. What is rare or shared, such as events and endpoints, stays an
/// object, and the bytes have its number. Parts fill the block from its start and headers from its end, so that dropping reads only headers.
/// </summary>
internal sealed class HeldBlock(byte[] data)
{
    // Its places in the list and the dictionary, with their spare room.
    private const int ReferenceBytes = 72;

    private readonly List<object?> _objects = [null];
    private readonly Dictionary<object, int> _numbers = new(ReferenceEqualityComparer.Instance);
    private long _objectBytes;

    public byte[] Data => data;

    /// <summary>The number of the oldest part that has not been dropped.</summary>
    public int First { get; set; }

    public int Count { get; private set; }

    /// <summary>How many of its parts are in the index.</summary>
    public int Indexed { get; set; }

    /// <summary>Where the next part's bytes begin.</summary>
    public int End { get; private set; }

    public int Room => data.Length - End - (Count * PartHeader.Bytes);

    public long Bytes => data.Length + _objectBytes;

    public PartHeader HeaderOf(int part) => MemoryMarshal.Read<PartHeader>(BytesOfHeader(part));

    /// <summary>Adds the part that has just been written up to <paramref name="end"/>.</summary>
    public void Add(in PartHeader header, int end)
    {
        MemoryMarshal.Write(BytesOfHeader(Count), header);
        Count++;
        End = end;
    }

    public void SetPrevious(int part, long place) => MemoryMarshal.Write(BytesOfHeader(part), HeaderOf(part) with { Previous = place });

    public void MarkTaken(int part) => MemoryMarshal.Write(BytesOfHeader(part), HeaderOf(part) with { Spans = 0 });

    /// <summary>Never 0, which stands for null.</summary>
    public int NumberOf(object value)
    {
        ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(_numbers, value, out bool isKnown);
        if (isKnown)
            return number;
        number = _objects.Count;
        _objects.Add(value);
        _objectBytes += ReferenceBytes + TraceSize.EstimateShared(value);
        return number;
    }

    public object? ObjectAt(int number) => _objects[number];

    private Span<byte> BytesOfHeader(int part) => data.AsSpan(data.Length - ((part + 1) * PartHeader.Bytes));
}
