using System.Net;
using System.Net.Http.Headers;

namespace Tapping;

/// <summary>What OTLP's signals share: the envelope of resource and scope, attributes, replies and the retry rules.</summary>
internal abstract class OtlpFormat<TItem>(IReadOnlyDictionary<string, string> resource) : WireFormat<TItem>
{
    /// <summary>The field of a scope that holds a span or a log record.</summary>
    protected const int EntryField = 2;

    public sealed override string ContentType => "application/x-protobuf";

    /// <summary>Each entry's group is the name of its service.</summary>
    public sealed override void Frame(EncodedEntries entries, ByteBuffer body, HttpHeaders headers)
    {
        foreach (IGrouping<object?, (object? Group, int From, int To)> service in entries.Runs().GroupBy(run => run.Group))
        {
            int group = body.Begin(1);
            WriteResource((string)service.Key!, body);
            int scoped = body.Begin(2), scope = body.Begin(1);
            body.Text(1, "Tapper");
            body.Text(2, Product.Version);
            body.End(scope);
            foreach ((_, int from, int to) in service)
                body.Write(entries.Slice(from, to));
            body.End(scoped);
            body.End(group);
        }
    }

    public sealed override SendResult ReadAcceptance(ReadOnlySpan<byte> reply)
    {
        ReadOnlySpan<byte> partial = ProtoReader.Bytes(reply, 1);
        return partial.IsEmpty ? SendResult.Accepted : new(SendOutcome.Accepted, HttpSender.Quote(ProtoReader.Bytes(partial, 2))) { Rejected = ProtoReader.Number(partial, 1) };
    }

    // A receiver sends a google.rpc.Status, and a proxy in front of it plain text.
    public sealed override ReadOnlySpan<byte> ReasonIn(ReadOnlySpan<byte> reply) => ProtoReader.Bytes(reply, 2) is { IsEmpty: false } message ? message : reply;

    public sealed override SendOutcome OutcomeOf(HttpStatusCode status) =>
        base.OutcomeOf(status) is var usual && (usual == SendOutcome.Failed || status == HttpStatusCode.RequestTimeout) ? SendOutcome.Rejected : usual;

    protected static long Nanos(long unixTicks) => unixTicks * TimeSpan.NanosecondsPerTick;

    protected static void WriteAttribute(int field, string key, in TagValue value, ByteBuffer proto)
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
    protected static void WriteValue(in TagValue value, ByteBuffer proto)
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

    private void WriteResource(string service, ByteBuffer proto)
    {
        int start = proto.Begin(1);
        WriteAttribute(1, OtlpVariables.ServiceName, new TagValue(service), proto);
        foreach ((string key, string value) in resource.Where(pair => pair.Key != OtlpVariables.ServiceName))
            WriteAttribute(1, key, new TagValue(value), proto);
        proto.End(start);
    }
}
