using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Tapping;

/// <summary>Unpacks what <see cref="PartWriter"/> packed, in the same order.</summary>
internal ref struct PartReader(HeldBlock block, int offset)
{
    private ReadOnlySpan<byte> _rest = block.Data.AsSpan(offset);

    public static FinishedTrace Read(HeldBlock block, in PartHeader header, IFinder finder) => new PartReader(block, header.Offset).ReadPart(header, finder);

    private FinishedTrace ReadPart(in PartHeader header, IFinder finder)
    {
        var head = new TraceHead { TraceId = header.Id, SpanId = ReadFixed<ulong>(), ParentId = ReadFixed<ulong>() };
        bool hasRoot = ReadFixed<bool>();
        bool isLate = ReadFixed<bool>();
        bool areFindingsCounted = ReadFixed<bool>();
        ServiceEndpoint endpoint = ReadObject<ServiceEndpoint>()!;
        head.Inherited = ReadObject<Inheritance>();
        head.Verdict = ReadObject<Verdict>()!;
        head.RequestId = ReadText() is { Length: > 0 } requestId ? requestId : null;

        var spans = new FinishedSpan[header.Spans];
        for (int i = 0; i < spans.Length; i++)
            spans[i] = ReadSpan(header.Id, endpoint);
        var source = new RestoredPart(head, endpoint, isLate, finder);
        return new FinishedTrace(spans, hasRoot, source) { IsFinal = true, AreFindingsCounted = areFindingsCounted };
    }

    private FinishedSpan ReadSpan(TraceId traceId, ServiceEndpoint usual)
    {
        var span = new FinishedSpan(traceId, id: ReadFixed<ulong>(), parentId: ReadFixed<ulong>(), ReadObject<ServiceEndpoint>() ?? usual, ReadFixed<long>())
        {
            EndTime = ReadFixed<long>(),
            Name = ReadText(),
            Kind = (SpanKind)ReadCount(),
            Ending = (SpanEnding)ReadCount(),
            Status = (SpanStatus)ReadCount(),
            Shared = ReadFixed<bool>(),
            Identity = ReadCount(),
            Remote = ReadObject<ServiceEndpoint>(),
            Details = ReadObject<SpanDetails>(),
            Conventions = ReadObject<SpanConventions>(),
        };
        int tags = ReadCount();
        span.ReserveTags(tags);
        for (int i = 0; i < tags; i++)
            span.AppendTag(new SpanTag(ReadText(), ReadValue(), ReadObject<ServiceEndpoint>()));
        return span;
    }

    private TagValue ReadValue() => (TagType)ReadCount() switch
    {
        TagType.Text => new TagValue(ReadText()),
        TagType.Bytes => new TagValue(Take(ReadCount())),
        TagType.Flag => new TagValue(ReadFixed<long>() != 0),
        TagType.Real => new TagValue(ReadFixed<double>()),
        _ => new TagValue(ReadFixed<long>()),
    };

    private T? ReadObject<T>()
        where T : class => (T?)block.ObjectAt(ReadCount());

    private string ReadText()
    {
        if (_rest[0] != PartWriter.RepeatedText)
        {
            int length = _rest.IndexOf(PartWriter.EndOfText);
            return Encoding.UTF8.GetString(Take(length + 1)[..length]);
        }

        Take(1);
        return new PartReader(block, offset: ReadFixed<int>()).ReadText();
    }

    private int ReadCount()
    {
        int count = 0;
        for (int shift = 0; ; shift += 7)
        {
            byte next = Take(1)[0];
            count |= (next & 0x7f) << shift;
            if (next < 0x80)
                return count;
        }
    }

    private T ReadFixed<T>()
        where T : unmanaged => MemoryMarshal.Read<T>(Take(Unsafe.SizeOf<T>()));

    private ReadOnlySpan<byte> Take(int length)
    {
        ReadOnlySpan<byte> taken = _rest[..length];
        _rest = _rest[length..];
        return taken;
    }

    private sealed class RestoredPart(in TraceHead head, ServiceEndpoint endpoint, bool isLate, IFinder finder) : TracePart(head)
    {
        public override IFinder Finder => finder;

        public override ServiceEndpoint Endpoint => endpoint;

        public override bool IsLate => isLate;
    }
}
