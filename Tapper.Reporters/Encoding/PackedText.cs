using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using MessagePack;

namespace Tapping;

/// <summary>
/// The msgpack values that every span has many of. Short ASCII is copied, and MessagePack's writer takes the rest.
/// Giving it all texts adds about a fifth to the standard trace's CPU.
/// </summary>
internal static class PackedText
{
    public delegate void Packing(ref MessagePackWriter writer);

    /// <summary>A fixed run of bytes, to be copied many times.</summary>
    public static byte[] Fragment(Packing pack)
    {
        var bytes = new ArrayBufferWriter<byte>();
        var writer = new MessagePackWriter(bytes);
        pack(ref writer);
        writer.Flush();
        return bytes.WrittenSpan.ToArray();
    }

    public static byte[] Fragment(params IEnumerable<string> texts) => Fragment((ref writer) =>
    {
        foreach (string text in texts)
            writer.Write(text);
    });

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Pack(this ByteBuffer buffer, string text)
    {
        Span<byte> room = buffer.GetSpan(MessagePackRange.MaxFixStringLength + 1);
        if (text.Length > MessagePackRange.MaxFixStringLength || !AsciiText.TryCopy(text, room[1..]))
        {
            PackAny(buffer, text);
            return;
        }
        room[0] = (byte)(MessagePackCode.MinFixStr | text.Length);
        buffer.Advance(text.Length + 1);
    }

    /// <summary>Writes a text of fewer than 32 bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void PackKey(this ByteBuffer buffer, ReadOnlySpan<byte> key)
    {
        Span<byte> room = buffer.GetSpan(key.Length + 1);
        room[0] = (byte)(MessagePackCode.MinFixStr | key.Length);
        key.CopyTo(room[1..]);
        buffer.Advance(key.Length + 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Pack(this ByteBuffer buffer, double number)
    {
        Span<byte> room = buffer.GetSpan(9);
        room[0] = MessagePackCode.Float64;
        BinaryPrimitives.WriteDoubleBigEndian(room[1..], number);
        buffer.Advance(9);
    }

    /// <summary>Opens a map or an array whose size is set later, and says where.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int OpenPacked(this ByteBuffer buffer, bool isMap = true)
    {
        buffer.GetSpan(5)[0] = isMap ? MessagePackCode.Map32 : MessagePackCode.Array32;
        buffer.Advance(5);
        return buffer.Length - 4;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void ClosePacked(this ByteBuffer buffer, int place, int size) => BinaryPrimitives.WriteInt32BigEndian(buffer.Written[place..], size);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void PackAny(ByteBuffer buffer, string text)
    {
        var writer = new MessagePackWriter(buffer);
        writer.Write(text);
        writer.Flush();
    }
}
