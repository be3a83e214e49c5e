namespace Tapping;

/// <summary>Picks single fields out of a receiver's reply. What is missing or malformed reads as empty.</summary>
internal static class ProtoReader
{
    public static ReadOnlySpan<byte> Bytes(ReadOnlySpan<byte> message, int field) => Find(message, field, WireType.Delimited, out _);

    /// <summary>One of a repeated field's values, counted from 0.</summary>
    public static ReadOnlySpan<byte> Item(ReadOnlySpan<byte> message, int field, int index) => Find(message, field, WireType.Delimited, out _, index);

    public static long Number(ReadOnlySpan<byte> message, int field)
    {
        Find(message, field, WireType.Varint, out ulong number);
        return (long)number;
    }

    private static ReadOnlySpan<byte> Find(ReadOnlySpan<byte> message, int field, WireType wanted, out ulong number, int? index = null)
    {
        ReadOnlySpan<byte> found = [];
        int seen = 0;
        number = 0;
        while (!message.IsEmpty)
        {
            ulong? key = TakeVarint(ref message);
            var type = (WireType?)(key & 7);
            ulong? value = type is WireType.Varint or WireType.Delimited ? TakeVarint(ref message) : 0;
            ulong? length = type switch { WireType.Varint => 0, WireType.Fixed64 => 8, WireType.Fixed32 => 4, WireType.Delimited => value, _ => null };
            if (value is null || !(length <= (ulong)message.Length))
            {
                number = 0;
                return [];
            }
            if (key >> 3 == (ulong)field && type == wanted && (index is null || index == seen++))
            {
                number = value.Value;
                found = message[..(int)length];
            }
            message = message[(int)length..];
        }
        return found;
    }

    private static ulong? TakeVarint(scoped ref ReadOnlySpan<byte> message)
    {
        ulong value = 0;
        for (int i = 0; i < Math.Min(10, message.Length); i++)
        {
            value |= (ulong)(message[i] & 0x7f) << (7 * i);
            if (message[i] < 0x80)
            {
                message = message[(i + 1)..];
                return value;
            }
        }
        return null;
    }
}
