namespace Tapping;

/// <summary>Writes OTLP's KeyValue messages.</summary>
internal static class OtlpValues
{
    public static void Attribute(this ByteBuffer proto, int field, string key, in TagValue value)
    {
        if (proto.TryShortAttribute(field, key, value))
            return;
        int pair = proto.Begin(field);
        proto.Text(1, key);
        int any = proto.Begin(2);
        WriteValue(value, proto);
        proto.End(any);
        proto.End(pair);
    }

    /// <summary>Writes the inside of an AnyValue.</summary>
    private static void WriteValue(in TagValue value, ByteBuffer proto)
    {
        switch (value.Type)
        {
            case TagType.Text:
                proto.Text(1, value.Text!);
                break;
            case TagType.Flag:
                proto.Varint(2, value.Flag ? 1UL : 0);
                break;
            case TagType.Whole:
                proto.Varint(3, (ulong)value.Whole);
                break;
            case TagType.Real:
                proto.Fixed64(4, BitConverter.DoubleToInt64Bits(value.Real));
                break;
            default:
                proto.Bytes(7, value.Bytes);
                break;
        }
    }
}
