using System.Text;
using Google.Protobuf;

namespace Tapping;

/// <summary>A protobuf message by field number, read by Google's decoder. Asking for a field in the wrong wire type fails.</summary>
internal sealed class Proto
{
    private readonly List<(int Field, object Value)> _fields = [];

    public Proto(byte[] bytes)
    {
        using var input = new CodedInputStream(bytes);
        while (input.ReadTag() is not 0 and uint tag)
        {
            _fields.Add((Google.Protobuf.WireFormat.GetTagFieldNumber(tag), Google.Protobuf.WireFormat.GetTagWireType(tag) switch
            {
                Google.Protobuf.WireFormat.WireType.Varint => input.ReadInt64(),
                Google.Protobuf.WireFormat.WireType.Fixed64 => input.ReadFixed64(),
                Google.Protobuf.WireFormat.WireType.Fixed32 => input.ReadFixed32(),
                _ => (object)input.ReadBytes().ToByteArray(),
            }));
        }
    }

    public T Get<T>(int field) => _fields.Where(entry => entry.Field == field).Select(entry => (T)entry.Value).SingleOrDefault();

    public string Text(int field) => new UTF8Encoding(false, throwOnInvalidBytes: true).GetString(Get<byte[]>(field) ?? []);

    public string Hex(int field) => Convert.ToHexStringLower(Get<byte[]>(field) ?? []);

    public Proto One(int field) => new(Get<byte[]>(field) ?? []);

    public IEnumerable<Proto> All(int field) => _fields.Where(entry => entry.Field == field).Select(entry => new Proto((byte[])entry.Value));

    /// <summary>It throws on a repeated key, which OTLP forbids.</summary>
    public Dictionary<string, object> Attributes(int field) => All(field).ToDictionary(pair => pair.Text(1), pair => pair.One(2).AnyValue());

    public object AnyValue() => _fields.SingleOrDefault().Field switch
    {
        1 => Text(1),
        2 => Get<long>(2) != 0,
        3 => Get<long>(3),
        4 => BitConverter.UInt64BitsToDouble(Get<ulong>(4)),
        5 => One(5).All(1).Select(item => item.AnyValue()).ToList(),
        6 => One(6).Attributes(1),
        7 => Get<byte[]>(7),
        _ => null,
    };
}
