using System.Net.Http.Headers;
using MessagePack;

namespace Tapping;

/// <summary>A batch as one msgpack array of maps.</summary>
internal sealed class TimberFormat : WireFormat<LogEntry>
{
    private readonly LogFields _root = [];

    public override string ContentType => "application/msgpack";

    public override int CountOf(LogEntry item) => 1;

    public override object? Encode(LogEntry item, int index, ByteBuffer buffer)
    {
        var writer = new MessagePackWriter(buffer);
        Write(EntryShape.Fill(_root, item), ref writer);
        writer.Flush();
        return null;
    }

    public override void Frame(EncodedEntries entries, ByteBuffer body, HttpHeaders headers)
    {
        body.ClosePacked(body.OpenPacked(isMap: false), entries.Count);
        body.Write(entries.Slice(0, entries.Count));
    }

    private static void Write(object? value, ref MessagePackWriter writer)
    {
        switch (value)
        {
            case LogFields fields:
                writer.WriteMapHeader(fields.Count);
                foreach ((string key, object? member) in fields.All)
                {
                    writer.Write(key);
                    Write(member, ref writer);
                }
                break;
            case List<object?> items:
                writer.WriteArrayHeader(items.Count);
                foreach (object? item in items)
                    Write(item, ref writer);
                break;
            case long whole:
                writer.Write(whole);
                break;
            case double or decimal:
                writer.Write(value as double? ?? (double)(decimal)value);
                break;
            case bool flag:
                writer.Write(flag);
                break;
            default:
                writer.Write((string?)value);
                break;
        }
    }
}
