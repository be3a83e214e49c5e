using System.Net.Http.Headers;

namespace Tapping;

/// <summary>A batch as one JSON object on each line.</summary>
internal sealed class JsonLinesFormat : WireFormat<LogEntry>
{
    private readonly LogFields _root = [];

    public override string ContentType => "application/x-ndjson";

    public override int CountOf(LogEntry item) => 1;

    public override object? Encode(LogEntry item, int index, ByteBuffer buffer)
    {
        LogJson.Write(EntryShape.Fill(_root, item), buffer);
        buffer.Write((byte)'\n');
        return null;
    }

    public override void Frame(EncodedEntries entries, ByteBuffer body, HttpHeaders headers) => body.Write(entries.Slice(0, entries.Count));
}
