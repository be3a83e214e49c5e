using System.Buffers.Binary;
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

    // Where the numbers stand in the fragments below.
    private const int TraceIdAt = 11, SpanIdAt = 28, ParentIdAt = 47, StartAt = 62, DurationAt = 80, MetaSizeAt = 6, MetricsSizeAt = 9;

    private static readonly byte[] s_head = PackedText.Fragment((ref writer) =>
    {
        writer.WriteMapHeader(UsualFields);
        foreach (string key in (string[])["trace_id", "span_id", "parent_id", "start", "duration"])
        {
            writer.Write(key);
            writer.WriteUInt64(0);
        }
    });

    private static readonly byte[][] s_metricsHeads = [.. Enumerable.Range(-1, 4).Select(priority => PackedText.Fragment((ref writer) =>
    {
        writer.Write("metrics");
        writer.WriteMapHeader(int.MaxValue);
        writer.Write(DatadogSpan.PriorityKey);
        writer.Write((double)priority);
    }))];

    // Entries name their trace by one of these in turn, so that the queue keeps no trace alive.
    private static readonly object[] s_chunkMarks = [.. Enumerable.Range(0, 1024).Select(_ => new object())];

    private readonly byte[] _metaHead = PackedText.Fragment((ref writer) =>
    {
        writer.Write("meta");
        writer.WriteMapHeader(int.MaxValue);
        writer.Write(DatadogTags.UpperTraceId);
        writer.Write(new string('0', 16));
    });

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
            Hex.Write(item.TraceId.High, _metaHead.AsSpan(^16));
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
        WriteFields(item, buffer);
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
        Span<byte> head = buffer.GetSpan(s_head.Length);
        s_head.CopyTo(head);
        head[0] = (byte)(MessagePackCode.MinFixMap | fields);
        // The agent would silently drop a trace whose lower half is zero.
        BinaryPrimitives.WriteUInt64BigEndian(head[TraceIdAt..], span.TraceId.Low == 0 ? span.TraceId.High : span.TraceId.Low);
        BinaryPrimitives.WriteUInt64BigEndian(head[SpanIdAt..], span.Id);
        BinaryPrimitives.WriteUInt64BigEndian(head[ParentIdAt..], span.ParentBits);
        head[StartAt - 1] = head[DurationAt - 1] = MessagePackCode.Int64;
        BinaryPrimitives.WriteInt64BigEndian(head[StartAt..], span.StartTime * TimeSpan.NanosecondsPerTick);
        BinaryPrimitives.WriteInt64BigEndian(head[DurationAt..], (span.EndTime - span.StartTime) * TimeSpan.NanosecondsPerTick);
        buffer.Advance(s_head.Length);
    }

    private void WriteFields(FinishedTrace trace, ByteBuffer buffer)
    {
        ReadOnlySpan<SpanTag> fields = mapped.Fields;
        int place = buffer.Length + MetaSizeAt, size = 0;
        buffer.Write(_metaHead.AsSpan(0, trace.TraceId.High == 0 ? MetaSizeAt + 4 : _metaHead.Length));
        if (mapped.TakesCommonTags && _commonTags.Length > 0)
            buffer.Write(_commonTags);
        foreach (ref readonly SpanTag field in fields)
        {
            if (IsMetric(field.Value))
                continue;
            buffer.Pack(field.Key);
            buffer.Pack(field.Value.Text ?? field.Value.ToString());
            size++;
        }
        buffer.ClosePacked(place, size + (mapped.TakesCommonTags ? _commonCount : 0) + (trace.TraceId.High == 0 ? 0 : 1));

        int metrics = fields.Length - size;
        place = buffer.Length + MetricsSizeAt;
        buffer.Write(s_metricsHeads[(int)trace.Priority + 1]);
        buffer.ClosePacked(place, metrics + 1);
        for (int i = fields.Length - 1; metrics > 0; i--)
        {
            if (!IsMetric(fields[i].Value))
                continue;
            buffer.Pack(fields[i].Key);
            buffer.Pack(fields[i].Value.Type == TagType.Whole ? fields[i].Value.Whole : fields[i].Value.Real);
            metrics--;
        }
    }
}
