using System.Globalization;
using MessagePack;

namespace Tapping;

/// <summary>The agent's v0.4 intake. Every span has its trace's priority and upper id, since a split batch can make any the first of a chunk.</summary>
internal sealed class DatadogWireFormat(DatadogSpan mapped, AgentReply reply) : WireFormat<FinishedTrace>
{
    private const long LargestExact = 1L << 53;

    private readonly byte[] _commonTags = Pack(mapped.CommonTags);
    private readonly TopLevelSpans _topLevel = new();
    private string? _lastService;
    private byte[] _lastServiceField = [];

    public override string ContentType => "application/msgpack";

    // The map's size, the key "trace_id" and a fixed-width number: the start of every span.
    private static Range TraceIdBytes => 11..19;

    public override int CountOf(FinishedTrace item) => item.SpanArray.Length;

    public override object? Encode(FinishedTrace item, int index, ByteBuffer buffer)
    {
        FinishedSpan span = item.SpanArray[index];
        mapped.Load(span, item, _topLevel.Includes(item, span));
        bool hasFailed = span.Status == SpanStatus.Error;
        var writer = new MessagePackWriter(buffer);
        writer.WriteMapHeader(10 + (mapped.Type is null ? 0 : 1) + (hasFailed ? 1 : 0));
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
        writer.WriteRaw(ServiceField(span.Endpoint.Service));
        writer.WriteString("name"u8);
        writer.Write(mapped.Name);
        writer.WriteString("resource"u8);
        writer.Write(mapped.Resource);
        if (mapped.Type is not null)
        {
            writer.WriteString("type"u8);
            writer.Write(mapped.Type);
        }
        if (hasFailed)
        {
            writer.WriteString("error"u8);
            writer.Write(1);
        }
        int metrics = WriteMeta(span.TraceId.High, ref writer);
        WriteMetrics(metrics, item.Priority, ref writer);
        writer.Flush();
        return null;
    }

    public override void Frame(EncodedEntries entries, ByteBuffer body)
    {
        var writer = new MessagePackWriter(body);
        writer.WriteArrayHeader(CountChunks(entries));
        for (int from = 0, to; from < entries.Count; from = to)
        {
            to = EndOfChunk(entries, from);
            writer.WriteArrayHeader(to - from);
            writer.WriteRaw(entries.Slice(from, to));
        }
        writer.Flush();
    }

    public override void AddHeaders(HttpRequestMessage request, EncodedEntries entries) =>
        request.Headers.Add("X-Datadog-Trace-Count", CountChunks(entries).ToString(CultureInfo.InvariantCulture));

    public override SendResult ReadAcceptance(ReadOnlySpan<byte> body)
    {
        reply.Read(body);
        return SendResult.Accepted;
    }

    private static int CountChunks(EncodedEntries entries)
    {
        int chunks = 0;
        for (int from = 0; from < entries.Count; from = EndOfChunk(entries, from))
            chunks++;
        return chunks;
    }

    private static int EndOfChunk(EncodedEntries entries, int from)
    {
        ReadOnlySpan<byte> traceId = entries.Slice(from, from + 1)[TraceIdBytes];
        int to = from + 1;
        while (to < entries.Count && entries.Slice(to, to + 1)[TraceIdBytes].SequenceEqual(traceId))
            to++;
        return to;
    }

    private static bool IsMetric(in TagValue value) =>
        value.Type == TagType.Whole ? value.Whole is >= -LargestExact and <= LargestExact : value.Type == TagType.Real && double.IsFinite(value.Real);

    private static byte[] Pack(IEnumerable<KeyValuePair<string, string>> pairs) =>
        [.. pairs.SelectMany(pair => new[] { pair.Key, pair.Value }).SelectMany(text => MessagePackSerializer.Serialize(text, MessagePackSerializerOptions.Standard))];

    private byte[] ServiceField(string service)
    {
        if (service != _lastService)
            (_lastService, _lastServiceField) = (service, Pack([new("service", service)]));
        return _lastServiceField;
    }

    /// <summary>Says how many fields are left for the metrics.</summary>
    private int WriteMeta(ulong upperId, ref MessagePackWriter writer)
    {
        int metrics = 0;
        foreach (ref readonly SpanTag field in mapped.Fields)
            metrics += IsMetric(field.Value) ? 1 : 0;
        writer.WriteString("meta"u8);
        writer.WriteMapHeader(mapped.Fields.Length - metrics + (mapped.TakesCommonTags ? mapped.CommonTags.Count : 0) + (upperId == 0 ? 0 : 1));
        if (mapped.TakesCommonTags)
            writer.WriteRaw(_commonTags);
        if (upperId != 0)
        {
            writer.WriteString("_dd.p.tid"u8);
            writer.WriteStringHeader(16);
            Hex.Write(upperId, writer.GetSpan(16));
            writer.Advance(16);
        }
        foreach (ref readonly SpanTag field in mapped.Fields)
        {
            if (IsMetric(field.Value))
                continue;
            writer.Write(field.Key);
            writer.Write(field.Value.Text ?? field.Value.ToString());
        }
        return metrics;
    }

    private void WriteMetrics(int count, SamplingPriority priority, ref MessagePackWriter writer)
    {
        writer.WriteString("metrics"u8);
        writer.WriteMapHeader(count + 1);
        writer.WriteString("_sampling_priority_v1"u8);
        writer.Write((double)priority);
        foreach (ref readonly SpanTag field in mapped.Fields)
        {
            if (!IsMetric(field.Value))
                continue;
            writer.Write(field.Key);
            writer.Write(field.Value.Type == TagType.Whole ? field.Value.Whole : field.Value.Real);
        }
    }
}
