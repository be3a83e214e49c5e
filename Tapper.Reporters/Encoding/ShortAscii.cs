using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Tapping;

/// <summary>Copies the short keys and names that make up most of a span. The framework's routines spend longer choosing a method than these take. GAIN-ASCII</summary>
internal static class ShortAscii
{

    /// <summary>False if the text is not ASCII. The room must have a byte for each character.</summary>
    public static bool TryCopy(string text, Span<byte> room)
    {
        ReadOnlySpan<ushort> chars = MemoryMarshal.Cast<char, ushort>(text);
        if (Tricks.NoAscii) return System.Text.Ascii.FromUtf16(text, room, out _) == System.Buffers.OperationStatus.Done;
        if (chars.Length < 8)
        {
            int seen = 0;
            for (int i = 0; i < chars.Length; i++)
            {
                seen |= chars[i];
                room[i] = (byte)chars[i];
            }
            return seen < 0x80;
        }
        // The last eight may overlap those before them.
        Vector128<ushort> all = CopyEight(chars[^8..], room[(chars.Length - 8)..]);
        for (int i = 0; i < chars.Length - 8; i += 8)
            all |= CopyEight(chars[i..], room[i..]);
        return Vector128.LessThanAll(all, Vector128.Create((ushort)0x80));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<ushort> CopyEight(ReadOnlySpan<ushort> chars, Span<byte> room)
    {
        var eight = Vector128.Create(chars);
        MemoryMarshal.Write(room, Vector128.Narrow(eight, eight).AsUInt64().ToScalar());
        return eight;
    }
}
