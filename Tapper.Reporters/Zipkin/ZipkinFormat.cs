using System.Net;
using System.Net.Http.Headers;
using System.Net.Sockets;
using System.Text.Unicode;

namespace Tapping;

/// <summary>What Zipkin's two JSON formats share. Each span is written with a comma after it.</summary>
internal abstract class ZipkinFormat : WireFormat<FinishedTrace>
{
    private ServiceEndpoint? _lastEndpoint;
    private byte[] _lastEndpointJson = [];

    public sealed override string ContentType => "application/json";

    public sealed override int CountOf(FinishedTrace item) => item.SpanArray.Length;

    public sealed override object? Encode(FinishedTrace item, int index, ByteBuffer buffer)
    {
        FinishedSpan span = item.SpanArray[index];
        if (ZipkinParts.IsPlain(span))
        {
            WriteSpan(span, item.Debug, buffer);
            return null;
        }
        foreach (FinishedSpan part in ZipkinParts.Of(span))
            WriteSpan(part, item.Debug, buffer);
        return null;
    }

    public sealed override void Frame(EncodedEntries entries, ByteBuffer body, HttpHeaders headers)
    {
        body.Write((byte)'[');
        body.Write(entries.Slice(0, entries.Count));
        body.CloseList(']');
    }

    public sealed override SendOutcome OutcomeOf(HttpStatusCode status) =>
        status == HttpStatusCode.BadRequest ? SendOutcome.Unreadable : base.OutcomeOf(status);

    public abstract void WriteSpan(FinishedSpan span, bool debug, ByteBuffer json);

    protected static long Micros(long unixTicks) => unixTicks / UnixTicks.PerMicrosecond;

    /// <summary>Writes the opening brace, the ids, the name and the debug flag.</summary>
    protected static void WriteHead(TraceId traceId, FinishedSpan span, bool debug, ByteBuffer json)
    {
        json.Write("{\"traceId\":\""u8);
        json.WriteHex(traceId);
        if (span.ParentBits != 0)
        {
            json.Write("\",\"parentId\":\""u8);
            json.WriteHex(span.ParentBits);
        }
        json.Write("\",\"id\":\""u8);
        json.WriteHex(span.Id);
        json.Write("\",\"name\":\""u8);
        WriteText(span.Name, json);
        json.Write((byte)'"');
        if (debug)
            json.Write(",\"debug\":true"u8);
    }

    protected static void WriteTimes(FinishedSpan span, ByteBuffer json)
    {
        if (span.StartTime == 0)
            return;
        json.Write(",\"timestamp\":"u8);
        json.WriteNumber(Micros(span.StartTime));
        json.Write(",\"duration\":"u8);
        json.WriteNumber(Micros(span.EndTime) - Micros(span.StartTime));
    }

    /// <summary>Writes an annotation up to its closing brace.</summary>
    protected static void OpenAnnotation(string value, long time, ByteBuffer json)
    {
        json.Write("{\"timestamp\":"u8);
        json.WriteNumber(Micros(time));
        json.Write(",\"value\":\""u8);
        WriteText(value, json);
        json.Write((byte)'"');
    }

    protected static void WriteText(string text, ByteBuffer json)
    {
        // Zipkin guesses the format by searching the raw body for these words before a quote, and refuses the batch.
        if (text is [.., 's' or 't'] && (text.EndsWith("Endpoint", StringComparison.Ordinal)
            || text.EndsWith("tags", StringComparison.Ordinal) || text.EndsWith("yAnnotations", StringComparison.Ordinal)))
        {
            json.WriteEscaped(text.AsSpan(..^1));
            json.Write(text[^1] == 's' ? "\\u0073"u8 : "\\u0074"u8);
            return;
        }
        json.WriteEscaped(text);
    }

    protected static void WriteText(in TagValue value, ByteBuffer json)
    {
        if (value.Type == TagType.Whole)
            json.WriteNumber(value.Whole);
        else if (value.Type != TagType.Real || !json.TryWriteShortDecimal(value.Real))
            WriteText(value.Text ?? value.ToString(), json);
    }

    protected static void WriteEndpoint(ServiceEndpoint endpoint, ByteBuffer json)
    {
        json.Write("{\"serviceName\":\""u8);
        WriteText(endpoint.Service, json);
        if (endpoint.Ip is { } ip)
        {
            bool isV6 = ip.AddressFamily == AddressFamily.InterNetworkV6;
            json.Write(isV6 ? "\",\"ipv6\":\""u8 : "\",\"ipv4\":\""u8);
            WriteAddress(isV6 && ip.ScopeId != 0 ? new IPAddress(ip.GetAddressBytes()) : ip, json);
        }
        json.Write((byte)'"');
        if (endpoint.Port != 0)
        {
            json.Write(",\"port\":"u8);
            json.WriteNumber(endpoint.Port);
        }
        json.Write((byte)'}');
    }

    /// <summary>Nearly every span has the same local endpoint, so its bytes are kept.</summary>
    protected void WriteLocalEndpoint(ServiceEndpoint endpoint, ByteBuffer json)
    {
        if (ReferenceEquals(endpoint, _lastEndpoint))
        {
            json.Write(_lastEndpointJson);
            return;
        }
        int start = json.Length;
        WriteEndpoint(endpoint, json);
        (_lastEndpoint, _lastEndpointJson) = (endpoint, json.Written[start..].ToArray());
    }

    private static void WriteAddress(IPAddress ip, ByteBuffer json)
    {
        Span<byte> room = json.GetSpan(64);
        ip.TryFormat(room, out int length);
        // .NET ends some IPv6 addresses like an IPv4 one, and Zipkin drops those.
        int tail = room[..length].LastIndexOf((byte)':') + 1;
        if (tail > 0 && room[tail..length].Contains((byte)'.'))
        {
            byte[] bytes = ip.GetAddressBytes();
            Utf8.TryWrite(room[tail..], $"{(bytes[12] << 8) | bytes[13]:x}:{(bytes[14] << 8) | bytes[15]:x}", out int hexLength);
            length = tail + hexLength;
        }
        json.Advance(length);
    }
}
