using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text;

namespace Tapping;

/// <summary>Writes protobuf fields straight into a buffer. Generated message classes would allocate an object for every attribute.</summary>
internal static class ProtoWriter
{
    private const int LongestKey = 5;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Varint(this ByteBuffer proto, int field, ulong value)
    {
        Span<byte> room = proto.GetSpan(LongestKey + 10);
        int keyLength = PutKey(room, field, WireType.Varint);
        proto.Advance(keyLength + PutVarint(room[keyLength..], value));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Fixed64(this ByteBuffer proto, int field, long value)
    {
        Span<byte> room = proto.GetSpan(LongestKey + 8);
        int keyLength = PutKey(room, field, WireType.Fixed64);
        BinaryPrimitives.WriteInt64LittleEndian(room[keyLength..], value);
        proto.Advance(keyLength + 8);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Fixed32(this ByteBuffer proto, int field, int value)
    {
        Span<byte> room = proto.GetSpan(LongestKey + 4);
        int keyLength = PutKey(room, field, WireType.Fixed32);
        BinaryPrimitives.WriteInt32LittleEndian(room[keyLength..], value);
        proto.Advance(keyLength + 4);
    }

    public static void Bytes(this ByteBuffer proto, int field, ReadOnlySpan<byte> value)
    {
        int start = proto.Begin(field);
        proto.Write(value);
        proto.End(start);
    }

    public static void Text(this ByteBuffer proto, int field, string value)
    {
        Span<byte> room = proto.GetSpan(2 + (3 * value.Length));
        if (field < 16 && value.Length < 128 && AsciiText.TryCopy(value, room[2..]))
        {
            PutShortHeader(room, field, value.Length);
            proto.Advance(2 + value.Length);
            return;
        }

        int start = proto.Begin(field);
        proto.Advance(Encoding.UTF8.GetBytes(value, proto.GetSpan(3 * value.Length)));
        proto.End(start);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Id(this ByteBuffer proto, int field, ulong id)
    {
        Span<byte> room = proto.GetSpan(10);
        PutShortHeader(room, field, 8);
        BinaryPrimitives.WriteUInt64BigEndian(room[2..], id);
        proto.Advance(10);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Id(this ByteBuffer proto, int field, TraceId id)
    {
        Span<byte> room = proto.GetSpan(18);
        PutShortHeader(room, field, 16);
        BinaryPrimitives.WriteUInt64BigEndian(room[2..], id.High);
        BinaryPrimitives.WriteUInt64BigEndian(room[10..], id.Low);
        proto.Advance(18);
    }

    /// <summary>Writes the two bytes before a field whose number is below 16 and whose length is below 128.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void PutShortHeader(Span<byte> room, int field, int length) =>
        BinaryPrimitives.WriteUInt16LittleEndian(room, (ushort)(KeyByte(field, WireType.Delimited) | (length << 8)));

    /// <summary>Opens a nested message that is often longer than 127 bytes, with two bytes kept for its length, so that it need not be moved.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int BeginLarge(this ByteBuffer proto, int field)
    {
        proto.GetSpan(3)[0] = KeyByte(field, WireType.Delimited);
        proto.Advance(3);
        return proto.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void EndLarge(this ByteBuffer proto, int start)
    {
        int length = proto.Length - start;
        if (length >= 1 << 14)
        {
            MoveForLength(proto, start, keptBytes: 2);
            return;
        }

        // Protobuf lets a small number take two bytes as well.
        Span<byte> room = proto.Written[(start - 2)..];
        room[0] = (byte)(length | 0x80);
        room[1] = (byte)(length >> 7);
    }

    /// <summary>Opens a nested message, with one byte kept for its length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Begin(this ByteBuffer proto, int field)
    {
        proto.Advance(PutKey(proto.GetSpan(LongestKey + 1), field, WireType.Delimited) + 1);
        return proto.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void End(this ByteBuffer proto, int start)
    {
        int length = proto.Length - start;
        if (length < 0x80)
            proto.Written[start - 1] = (byte)length;
        else
            MoveForLength(proto, start, keptBytes: 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte KeyByte(int field, WireType type) => (byte)((field << 3) | (int)type);

    private static void MoveForLength(ByteBuffer proto, int start, int keptBytes)
    {
        int length = proto.Length - start;
        int neededBytes = 1 + (BitOperations.Log2((uint)length) / 7);
        int shift = neededBytes - keptBytes;
        proto.GetSpan(neededBytes);
        Span<byte> all = proto.Segment.Array;
        all.Slice(start, length).CopyTo(all[(start + shift)..]);
        PutVarint(all[(start - keptBytes)..], (ulong)length);
        proto.Advance(shift);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int PutKey(Span<byte> room, int field, WireType type)
    {
        if (field >= 16)
            return PutVarint(room, (uint)((field << 3) | (int)type));
        room[0] = KeyByte(field, type);
        return 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int PutVarint(Span<byte> room, ulong value)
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
