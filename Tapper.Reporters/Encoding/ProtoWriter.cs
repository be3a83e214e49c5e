using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text;

namespace Tapping;

/// <summary>Writes protobuf fields straight into a buffer. Generated message classes would allocate an object for every attribute.</summary>
internal static class ProtoWriter
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Varint(this ByteBuffer proto, int field, ulong value)
    {
        proto.Key(field, WireType.Varint);
        proto.Advance(PutVarint(proto.GetSpan(10), value));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Fixed64(this ByteBuffer proto, int field, long value)
    {
        proto.Key(field, WireType.Fixed64);
        BinaryPrimitives.WriteInt64LittleEndian(proto.GetSpan(8), value);
        proto.Advance(8);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Fixed32(this ByteBuffer proto, int field, int value)
    {
        proto.Key(field, WireType.Fixed32);
        BinaryPrimitives.WriteInt32LittleEndian(proto.GetSpan(4), value);
        proto.Advance(4);
    }

    public static void Bytes(this ByteBuffer proto, int field, ReadOnlySpan<byte> value)
    {
        int start = proto.Begin(field);
        proto.Write(value);
        proto.End(start);
    }

    public static void Text(this ByteBuffer proto, int field, string value)
    {
        int start = proto.Begin(field);
        Span<byte> room = proto.GetSpan(3 * value.Length);
        proto.Advance(ShortAscii.TryCopy(value, room) ? value.Length : Encoding.UTF8.GetBytes(value, room));
        proto.End(start);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Id(this ByteBuffer proto, int field, ulong id)
    {
        Span<byte> room = proto.GetSpan(10);
        (room[0], room[1]) = (KeyByte(field, WireType.Delimited), 8);
        BinaryPrimitives.WriteUInt64BigEndian(room[2..], id);
        proto.Advance(10);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Id(this ByteBuffer proto, int field, TraceId id)
    {
        Span<byte> room = proto.GetSpan(18);
        (room[0], room[1]) = (KeyByte(field, WireType.Delimited), 16);
        BinaryPrimitives.WriteUInt64BigEndian(room[2..], id.High);
        BinaryPrimitives.WriteUInt64BigEndian(room[10..], id.Low);
        proto.Advance(18);
    }

    /// <summary>Writes a key with a text or a small number in one go, if all its lengths fit in a byte, as they nearly always do.</summary>
    public static bool TryShortAttribute(this ByteBuffer proto, int field, string key, in TagValue value)
    {
        Span<byte> room = proto.GetSpan((2 * ShortAscii.Longest) + 16);
        if (!ShortAscii.TryCopy(key, room[4..]))
            return false;
        Span<byte> any = room[(4 + key.Length)..];
        int length;
        if (value.Text is { } text && ShortAscii.TryCopy(text, any[4..]))
            (any[2], any[3], length) = (KeyByte(1, WireType.Delimited), (byte)text.Length, 2 + text.Length);
        else if (value.Type == TagType.Whole)
            (any[2], length) = (KeyByte(3, WireType.Varint), 1 + PutVarint(any[3..], (ulong)value.Whole));
        else
            return false;
        (any[0], any[1]) = (KeyByte(2, WireType.Delimited), (byte)length);
        (room[0], room[1], room[2], room[3]) = (KeyByte(field, WireType.Delimited), (byte)(4 + key.Length + length), KeyByte(1, WireType.Delimited), (byte)key.Length);
        proto.Advance(6 + key.Length + length);
        return true;
    }

    /// <summary>Opens a nested message, with one byte kept for its length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Begin(this ByteBuffer proto, int field)
    {
        proto.Key(field, WireType.Delimited);
        proto.Write(0);
        return proto.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void End(this ByteBuffer proto, int start)
    {
        int length = proto.Length - start;
        if (length < 0x80)
            proto.Written[start - 1] = (byte)length;
        else
            EndLong(proto, start, length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte KeyByte(int field, WireType type) => (byte)((field << 3) | (int)type);

    private static void EndLong(ByteBuffer proto, int start, int length)
    {
        int more = BitOperations.Log2((uint)length) / 7;
        proto.GetSpan(more);
        proto.Advance(more);
        proto.Written.Slice(start, length).CopyTo(proto.Written[(start + more)..]);
        PutVarint(proto.Written[(start - 1)..], (ulong)length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Key(this ByteBuffer proto, int field, WireType type)
    {
        if (field < 16)
            proto.Write(KeyByte(field, type));
        else
            proto.Advance(PutVarint(proto.GetSpan(5), (uint)((field << 3) | (int)type)));
    }

    private static int PutVarint(Span<byte> room, ulong value)
    {
        int length = 0;
        for (; value >= 0x80; value >>= 7)
            room[length++] = (byte)(value | 0x80);
        room[length++] = (byte)value;
        return length;
    }
}

internal enum WireType
{
    Varint = 0,
    Fixed64 = 1,
    Delimited = 2,
    Fixed32 = 5,
}
