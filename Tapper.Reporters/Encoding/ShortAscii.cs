using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Tapping;

/// <summary>Copies the short keys and names that make up most of a span. The framework's routines spend longer choosing a method than these take.</summary>
internal static class ShortAscii
{
    public const int Longest = 31;

    /// <summary>False if the text is longer than <see cref="Longest"/> or not ASCII. The room must be enough for one that is no longer.</summary>
    public static bool TryCopy(string text, Span<byte> room)
    {
        ReadOnlySpan<ushort> chars = MemoryMarshal.Cast<char, ushort>(text);
        if (chars.Length > Longest)
            return false;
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
