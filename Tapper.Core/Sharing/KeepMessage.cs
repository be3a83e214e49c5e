using System.Buffers.Binary;

namespace Tapping;

/// <summary>A message on the channel: the letters <c>TK</c>, the version 1 as a byte, and 1 to 1,024 trace ids of 16 bytes, highest byte first.</summary>
internal static class KeepMessage
{
    public const int MostIds = 1024;

    private const int IdBytes = 16;

    private static ReadOnlySpan<byte> Prefix => "TK\u0001"u8;

    public static byte[] Write(ReadOnlySpan<TraceId> ids)
    {
        byte[] message = new byte[Prefix.Length + (ids.Length * IdBytes)];
        Prefix.CopyTo(message);
        for (int i = 0; i < ids.Length; i++)
            BinaryPrimitives.WriteUInt128BigEndian(message.AsSpan(Prefix.Length + (i * IdBytes)), new UInt128(ids[i].High, ids[i].Low));
        return message;
    }

    /// <summary>Null if the bytes are not such a message.</summary>
    public static TraceId[]? Read(ReadOnlySpan<byte> message)
    {
        if (!message.StartsWith(Prefix))
            return null;
        ReadOnlySpan<byte> body = message[Prefix.Length..];
        if (body.IsEmpty || body.Length % IdBytes != 0 || body.Length > MostIds * IdBytes)
            return null;

        var ids = new TraceId[body.Length / IdBytes];
        for (int i = 0; i < ids.Length; i++)
        {
            ReadOnlySpan<byte> id = body[(i * IdBytes)..];
            ids[i] = new TraceId(BinaryPrimitives.ReadUInt64BigEndian(id), BinaryPrimitives.ReadUInt64BigEndian(id[sizeof(ulong)..]));
        }

        return ids;
    }
}
