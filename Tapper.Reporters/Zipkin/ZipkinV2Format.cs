namespace Tapping;

/// <summary>Zipkin's v2 JSON.</summary>
internal sealed class ZipkinV2Format : ZipkinFormat
{
    /// <summary>Spans as the body that Zipkin's upload page takes.</summary>
    public static byte[] Document(IEnumerable<FinishedSpan> spans)
    {
        (var format, var json) = (new ZipkinV2Format(), new ByteBuffer());
        json.Write((byte)'[');
        foreach (FinishedSpan part in spans.SelectMany(ZipkinParts.Of))
            format.WriteSpan(part, debug: false, json);
        json.CloseList(']');
        byte[] document = json.Written.ToArray();
        json.Release();
        return document;
    }

    public override void WriteSpan(FinishedSpan span, bool debug, ByteBuffer json)
    {
        WriteHead(span.TraceId, span, debug, json);
        if (span.Kind != SpanKind.Local)
        {
            json.Write(span.Kind switch
            {
                SpanKind.Client => ",\"kind\":\"CLIENT\""u8,
                SpanKind.Server => ",\"kind\":\"SERVER\""u8,
                SpanKind.Producer => ",\"kind\":\"PRODUCER\""u8,
                _ => ",\"kind\":\"CONSUMER\""u8,
            });
        }
        WriteTimes(span, json);
        if (span.Shared)
            json.Write(",\"shared\":true"u8);
        json.Write(",\"localEndpoint\":"u8);
        WriteLocalEndpoint(span.Endpoint, json);
        if (span.Remote is { } remote)
        {
            json.Write(",\"remoteEndpoint\":"u8);
            WriteEndpoint(remote, json);
        }
        if (span.Details?.Events is { } events)
            WriteAnnotations(span, events, json);
        if (span.TagCount > 0)
            WriteTags(span, json);
        json.Write("},"u8);
    }

    private static void WriteAnnotations(FinishedSpan span, List<SpanEvent> events, ByteBuffer json)
    {
        json.Write(",\"annotations\":["u8);
        foreach (SpanEvent e in events)
        {
            if (e.IsImpliedBy(span))
                continue;
            OpenAnnotation(e.Value, e.Time, json);
            json.Write("},"u8);
        }
        json.CloseList(']');
    }

    private static void WriteTags(FinishedSpan span, ByteBuffer json)
    {
        json.Write(",\"tags\":{"u8);
        foreach (ref readonly SpanTag tag in span.TagSpan)
        {
            json.Write((byte)'"');
            WriteText(tag.Key, json);
            json.Write("\":\""u8);
            WriteText(tag.Value, json);
            json.Write("\","u8);
        }
        json.CloseList('}');
    }
}
