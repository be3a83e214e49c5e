namespace Tapping;

/// <summary>Zipkin's v1 JSON, written so that the server converts it to what <see cref="ZipkinV2Format"/> sends.</summary>
internal sealed class ZipkinV1Format : ZipkinFormat
{
    public override void WriteSpan(FinishedSpan span, bool debug, ByteBuffer json)
    {
        // The decoder refuses a whole batch for an id whose lower half is zero.
        WriteHead(span.TraceId.Low == 0 ? new TraceId(0, span.TraceId.High) : span.TraceId, span, debug, json);
        // Leaving the times out is how v1 says "shared".
        if (!span.Shared)
            WriteTimes(span, json);
        WriteAnnotations(span, json);
        WriteBinaryAnnotations(span, json);
        json.Write("},"u8);
    }

    private void WriteAnnotations(FinishedSpan span, ByteBuffer json)
    {
        json.Write(",\"annotations\":["u8);
        if ((span.Kind switch { SpanKind.Producer => "ms", SpanKind.Consumer => "mr", _ => EventNames.Opening(span.Kind) }) is { } opening)
            WriteAnnotation(opening, span.StartTime, span.Endpoint, json);
        string? closing = EventNames.Closing(span.Kind);
        bool closedEarlier = false;
        foreach (SpanEvent e in span.Details?.Events ?? [])
        {
            if (e.IsImpliedBy(span))
                continue;
            closedEarlier |= e.Value == closing;
            // With an endpoint the server would consume these, and change the span's kind or times.
            bool isReserved = e.Value is "cs" or "cr" or "sr" or "ss" or "ms" or "mr"
                || (e.Value is "ws" or "wr" && span.Kind is SpanKind.Producer or SpanKind.Consumer);
            WriteAnnotation(e.Value, e.Time, isReserved ? null : span.Endpoint, json);
        }
        // A shared span has no other way to tell its duration, so it gets its ss even if it timed out.
        if (closing is not null && (span.Shared || (span.Ending == SpanEnding.Finished && !closedEarlier)))
            WriteAnnotation(closing, span.EndTime, span.Endpoint, json);
        json.CloseList(']');
    }

    private void WriteAnnotation(string value, long time, ServiceEndpoint? endpoint, ByteBuffer json)
    {
        OpenAnnotation(value, time, json);
        if (endpoint is not null)
        {
            json.Write(",\"endpoint\":"u8);
            WriteLocalEndpoint(endpoint, json);
        }
        json.Write("},"u8);
    }

    private void WriteBinaryAnnotations(FinishedSpan span, ByteBuffer json)
    {
        json.Write(",\"binaryAnnotations\":["u8);
        // An empty lc names the service and is then dropped.
        if (span.Kind == SpanKind.Local && span.TagCount == 0)
            WriteTag(TagKeys.LocalComponent, new TagValue(""), span.Endpoint, json);
        // The server takes these three keys for addresses, and would throw their values away.
        foreach (ref readonly SpanTag tag in span.TagSpan)
            WriteTag(tag.Key is "ca" or "sa" or "ma" ? tag.Key + "_" : tag.Key, tag.Value, span.Endpoint, json);
        if (span.Remote is { } remote)
        {
            json.Write(span.Kind switch
            {
                SpanKind.Server => "{\"key\":\"ca\""u8,
                SpanKind.Producer or SpanKind.Consumer => "{\"key\":\"ma\""u8,
                _ => "{\"key\":\"sa\""u8,
            });
            json.Write(",\"value\":true,\"endpoint\":"u8);
            WriteEndpoint(remote, json);
            json.Write("},"u8);
        }
        json.CloseList(']');
    }

    private void WriteTag(string key, in TagValue value, ServiceEndpoint endpoint, ByteBuffer json)
    {
        json.Write("{\"key\":\""u8);
        WriteText(key, json);
        json.Write("\",\"value\":\""u8);
        WriteText(value, json);
        json.Write("\",\"endpoint\":"u8);
        WriteLocalEndpoint(endpoint, json);
        json.Write("},"u8);
    }
}
