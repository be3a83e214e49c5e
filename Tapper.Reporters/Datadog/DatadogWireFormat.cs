using System.Globalization;
using System.Net;
using System.Net.Http.Headers;
using MessagePack;

namespace Tapping;

/// <summary>The agent's v0.4 intake. Every span has its trace's priority and upper id, since a split batch can make any the first of a chunk.</summary>
internal sealed class DatadogWireFormat(DatadogSpan mapped, AgentReply reply) : WireFormat<FinishedTrace>
{
    private const long LargestExact = 1L << 53;
    private const int UsualFields = 10;

    // Entries name their trace by one of these in turn, so that the queue keeps no trace alive.
    private static readonly object[] s_chunkMarks = [.. Enumerable.Range(0, 1024).Select(_ => new object())];

    private readonly int _commonCount = mapped.CommonTags.Count;
    private readonly byte[] _commonTags = PackedText.Fragment(mapped.CommonTags.SelectMany(tag => (string[])[tag.Key, tag.Value]));
    private readonly TopLevelSpans _topLevel = new();
    private (string? Name, byte[] Field) _service;
    private int _chunk;

    public override string ContentType => "application/msgpack";

    public override int CountOf(FinishedTrace item) => item.SpanArray.Length;

    public override object? Encode(FinishedTrace item, int index, ByteBuffer buffer)
    {
        if (index == 0)
        {
            _chunk = (_chunk + 1) % s_chunkMarks.Length;
            _topLevel.Load(item);
        }
        FinishedSpan span = item.SpanArray[index];
        mapped.Load(span, item, _topLevel.Includes(item, span));
        bool hasFailed = span.Status == SpanStatus.Error;
        WriteHead(span, UsualFields + (mapped.Type is null ? 0 : 1) + (hasFailed ? 1 : 0), buffer);
        if (span.Endpoint.Service != _service.Name)
            _service = (span.Endpoint.Service, PackedText.Fragment("service", span.Endpoint.Service, "name"));
        buffer.Write(_service.Field);
        buffer.Pack(mapped.Name);
        buffer.PackKey("resource"u8);
        buffer.Pack(mapped.Resource);
        if (mapped.Type is not null)
        {
            buffer.PackKey("type"u8);
            buffer.Pack(mapped.Type);
        }
        if (hasFailed)
        {
            buffer.PackKey("error"u8);
            buffer.Write(1);
        }
        WriteMeta(item.TraceId, buffer);
        WriteMetrics(item.Priority, buffer);
        return s_chunkMarks[_chunk];
    }

    public override void Frame(EncodedEntries entries, ByteBuffer body, HttpHeaders headers)
    {
        int place = body.OpenPacked(isMap: false), chunks = 0;
        var writer = new MessagePackWriter(body);
        foreach ((_, int from, int to) in entries.Runs())
        {
            writer.WriteArrayHeader(to - from);
            writer.WriteRaw(entries.Slice(from, to));
            chunks++;
        }
        writer.Flush();
        body.ClosePacked(place, chunks);
        headers.Add("X-Datadog-Trace-Count", chunks.ToString(CultureInfo.InvariantCulture));
    }

    public override SendOutcome OutcomeOf(HttpStatusCode status) => status == HttpStatusCode.BadRequest ? SendOutcome.Unreadable : base.OutcomeOf(status);

    public override SendResult ReadAcceptance(ReadOnlySpan<byte> body)
    {
        reply.Read(body);
        return SendResult.Accepted;
    }

    private static bool IsMetric(in TagValue value) => value.Text is null
        && (value.Type == TagType.Whole ? value.Whole is >= -LargestExact and <= LargestExact : value.Type == TagType.Real && double.IsFinite(value.Real));

    private static void WriteHead(FinishedSpan span, int fields, ByteBuffer buffer)
    {
        var writer = new MessagePackWriter(buffer);
        writer.WriteMapHeader(fields);
        writer.WriteString("trace_id"u8);
        // The agent would silently drop a trace whose lower half is zero.
        writer.WriteUInt64(span.TraceId.Low == 0 ? span.TraceId.High : span.TraceId.Low);
        writer.WriteString("span_id"u8);
        writer.WriteUInt64(span.Id);
        writer.WriteString("parent_id"u8);
        writer.WriteUInt64(span.ParentBits);
        writer.WriteString("start"u8);
        writer.WriteInt64(span.StartTime * TimeSpan.NanosecondsPerTick);
        writer.WriteString("duration"u8);
        writer.WriteInt64((span.EndTime - span.StartTime) * TimeSpan.NanosecondsPerTick);
        writer.Flush();
    }

    private void WriteMeta(TraceId traceId, ByteBuffer buffer)
    {
        buffer.PackKey("meta"u8);
        int place = buffer.OpenPacked();
        int size = 0;
        if (traceId.High != 0)
        {
            buffer.Pack(DatadogTags.UpperTraceId);
            Span<byte> digits = stackalloc byte[Hex.DigitsOf64Bits];
            Hex.Write(traceId.High, digits);
            buffer.PackKey(digits);
            size++;
        }

        if (mapped.TakesCommonTags)
        {
            buffer.Write(_commonTags);
            size += _commonCount;
        }

        foreach (ref readonly SpanTag field in mapped.Fields)
        {
            if (IsMetric(field.Value))
                continue;
            buffer.Pack(field.Key);
            buffer.Pack(field.Value.Text ?? field.Value.ToString());
            size++;
        }

        buffer.ClosePacked(place, size);
    }

    private void WriteMetrics(SamplingPriority priority, ByteBuffer buffer)
    {
        buffer.PackKey("metrics"u8);
        int place = buffer.OpenPacked();
        buffer.Pack(DatadogSpan.PriorityKey);
        buffer.Pack((double)priority);
        int size = 1;
        foreach (ref readonly SpanTag field in mapped.Fields)
        {
            if (!IsMetric(field.Value))
                continue;
            buffer.Pack(field.Key);
            buffer.Pack(field.Value.Type == TagType.Whole ? field.Value.Whole : field.Value.Real);
            size++;
        }

        buffer.ClosePacked(place, size);
    }
}
