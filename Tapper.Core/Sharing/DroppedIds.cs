namespace Tapping;

/// <summary>
/// Recognises most of the last 250,000 or so traces whose parts were dropped, in 1 MB, so that an id that comes too late can be counted.
/// Each id has one slot, which a later one may take over.
/// </summary>
internal sealed class DroppedIds
{
    private const int Slots = 1 << 18;

    private uint[]? _marks;

    public void Add(TraceId id) => (_marks ??= new uint[Slots])[SlotOf(id)] = MarkOf(id);

    public bool Remove(TraceId id)
    {
        if (_marks?[SlotOf(id)] != MarkOf(id))
            return false;
        _marks[SlotOf(id)] = 0;
        return true;
    }

    private static int SlotOf(TraceId id) => id.GetHashCode() & (Slots - 1);

    // Never 0, which is an empty slot.
    private static uint MarkOf(TraceId id) => (uint)HashCode.Combine(id.High, id.Low, Slots) | 1;
}
