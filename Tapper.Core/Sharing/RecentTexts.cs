using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>
/// Remembers where short texts stand in the block that is being filled. Most names and keys are the same objects in every trace, and need be
/// written only once. Each text has one slot, which another may take over.
/// </summary>
internal sealed class RecentTexts
{
    private const int Slots = 256;
    private const int LongestText = 256;

    private readonly (string? Text, int Offset)[] _slots = new (string?, int)[Slots];

    /// <summary>False if the text is not known, and then the caller must write it at <paramref name="offsetIfNew"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool FindOrAdd(string text, int offsetIfNew, out int offset)
    {
        ref (string? Text, int Offset) slot = ref _slots[KeySet.HashOf(text) & (Slots - 1)];
        offset = slot.Offset;
        if (ReferenceEquals(slot.Text, text))
            return true;
        if (text.Length <= LongestText)
            slot = (text, offsetIfNew);
        return false;
    }

    public void Clear() => Array.Clear(_slots);
}
