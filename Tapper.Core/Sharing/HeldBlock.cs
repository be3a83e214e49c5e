using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>What stands before each part in a block.</summary>
/// <param name="Id">Its trace.</param>
/// <param name="HeldAt">A timestamp.</param>
/// <param name="Previous">The place of the trace's part before this one; negative if there is none.</param>
/// <param name="Length">Its bytes, with this header's.</param>
/// <param name="Spans">How many it has; 0 once it has been taken.</param>
internal readonly record struct PartHeader(TraceId Id, long HeldAt, long Previous, int Length, int Spans)
{
    public const int Bytes = 40;
}

/// <summary>
/// Held parts as bytes, one after another, which gives the garbage collector nothing to follow. What is rare or shared, such as events and
/// endpoints, stays an object, and the bytes have its number.
/// </summary>
internal sealed class HeldBlock(byte[] data)
{
    // Its places in the list and the dictionary, with their spare room.
    private const int ReferenceBytes = 72;

    private readonly List<object?> _objects = [null];
    private readonly Dictionary<object, int> _numbers = new(ReferenceEqualityComparer.Instance);
    private long _objectBytes;

    public byte[] Data => data;

    /// <summary>Where the oldest part that has not been dropped begins.</summary>
    public int Start { get; set; }

    public int End { get; set; }

    public long Bytes => data.Length + _objectBytes;

    public PartHeader HeaderAt(int offset) => MemoryMarshal.Read<PartHeader>(data.AsSpan(offset));

    public void SetHeader(int offset, in PartHeader header) => MemoryMarshal.Write(data.AsSpan(offset), header);

    public int NumberOf(object? value)
    {
        if (value is null)
            return 0;
        ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(_numbers, value, out bool isKnown);
        if (isKnown)
            return number;
        number = _objects.Count;
        _objects.Add(value);
        _objectBytes += ReferenceBytes + TraceSize.EstimateShared(value);
        return number;
    }

    public object? ObjectAt(int number) => _objects[number];
}
