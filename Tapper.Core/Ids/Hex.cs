using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>Lower-case hexadecimal, as every id format writes it.</summary>
internal static class Hex
{
    /// <summary>Reads 1 to 16 digits.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, bool allowUpperCase, out ulong value)
    {
        value = 0;
        if (text.Length is 0 or > 16)
            return false;
        foreach (char c in text)
        {
            int digit = c switch
            {
                >= '0' and <= '9' => c - '0',
                >= 'a' and <= 'f' => c - 'a' + 10,
                >= 'A' and <= 'F' when allowUpperCase => c - 'A' + 10,
                _ => -1,
            };
            if (digit < 0)
                return false;
            value = (value << 4) | (uint)digit;
        }
        return true;
    }

    /// <summary>Writes exactly 16 digits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Write(ulong value, Span<byte> utf8)
    {
        BinaryPrimitives.WriteUInt64BigEndian(utf8[8..], EightDigits((uint)value));
        BinaryPrimitives.WriteUInt64BigEndian(utf8, EightDigits((uint)(value >> 32)));
    }

    /// <inheritdoc cref="Write(ulong, Span{byte})"/>
    public static void Write(ulong value, Span<char> text)
    {
        Span<byte> utf8 = stackalloc byte[16];
        Write(value, utf8);
        System.Text.Ascii.ToUtf16(utf8, text, out _);
    }

    // Spreads the nibbles over eight bytes and turns them all into ASCII at once.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong EightDigits(uint value)
    {
        ulong nibbles = value;
        nibbles = (nibbles | (nibbles << 16)) & 0x0000FFFF0000FFFF;
        nibbles = (nibbles | (nibbles << 8)) & 0x00FF00FF00FF00FF;
        nibbles = (nibbles | (nibbles << 4)) & 0x0F0F0F0F0F0F0F0F;
        ulong letters = ((nibbles + 0x0606060606060606) >> 4) & 0x0101010101010101;
        return nibbles + 0x3030303030303030 + (letters * ('a' - '0' - 10));
    }
}
