using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Tapping;

/// <summary>Packs a part into a block, for <see cref="PartReader"/>. The bytes never leave the process, so the layout is free to change.</summary>
internal ref struct PartWriter(HeldBlock block, RecentTexts texts)
{
    // UTF-8 has neither of these bytes. The first is followed by the offset of the same text, earlier in the block.
    public const byte RepeatedText = 0xFE;
    public const byte EndOfText = 0xFF;

    // Upper bounds for all but the texts.
    private const int MostForPart = 64;
    private const int MostForSpan = 72;
    private const int MostForTag = 24;
    private const int MostForChar = 3;

    private readonly Span<byte> _data = block.Data;

    public int Offset { get; private set; } = block.End;

    public static long MostBytesFor(FinishedTrace trace)
    {
        long bytes = PartHeader.Bytes + MostForPart + (MostForChar * (trace.Source.RequestId?.Length ?? 0));
        foreach (FinishedSpan span in trace.SpanArray)
        {
            bytes += MostForSpan + (MostForChar * span.Name.Length);
            foreach (ref readonly SpanTag tag in span.TagSpan)
                bytes += MostForTag + (MostForChar * ((long)tag.Key.Length + tag.Value.Length));
        }

        return bytes;
    }

    public void Write(FinishedTrace trace)
    {
        TracePart source = trace.Source;
        WriteFixed(source.RootSpanId);
        WriteFixed(source.RootParentId);
        WriteFixed(trace.HasRoot);
        WriteFixed(source.IsLate);
        WriteFixed(trace.AreFindingsCounted);
        WriteObject(source.Endpoint);
        WriteObject(source.Inherited);
        WriteObject(trace.Verdict);
        WriteText(source.RequestId ?? "");
        foreach (FinishedSpan span in trace.SpanArray)
            Write(span, source.Endpoint);
    }

    private void Write(FinishedSpan span, ServiceEndpoint usual)
    {
        WriteFixed(span.Id);
        WriteFixed(span.ParentBits);
        WriteObject(ReferenceEquals(span.Endpoint, usual) ? null : span.Endpoint);
        WriteFixed(span.StartTime);
        WriteFixed(span.EndTime);
        WriteText(span.Name);
        WriteCount((int)span.Kind);
        WriteCount((int)span.Ending);
        WriteCount((int)span.Status);
        WriteFixed(span.Shared);
        WriteCount(span.Identity);
        WriteObject(span.Remote);
        WriteObject(span.Details);
        WriteObject(span.Conventions);
        WriteCount(span.TagCount);
        foreach (ref readonly SpanTag tag in span.TagSpan)
            Write(tag);
    }

    private void Write(in SpanTag tag)
    {
        WriteText(tag.Key);
        TagValue value = tag.Value;
        TagType type = value.Type;
        WriteCount((int)type);
        if (type == TagType.Text)
            WriteText(value.Text!);
        else if (type == TagType.Bytes)
            WriteBytes(value.Bytes);
        else
            WriteFixed(value.Whole);
        WriteObject(tag.Endpoint);
    }

    private void WriteObject(object? value) => WriteCount(value is null ? 0 : block.NumberOf(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void WriteText(string text)
    {
        if (texts.FindOrAdd(text, Offset, out int earlier))
        {
            WriteFixed(RepeatedText);
            WriteFixed(earlier);
            return;
        }

        Offset += Encoding.UTF8.GetBytes(text, _data[Offset..]);
        WriteFixed(EndOfText);
    }

    private void WriteBytes(ReadOnlySpan<byte> bytes)
    {
        WriteCount(bytes.Length);
        bytes.CopyTo(_data[Offset..]);
        Offset += bytes.Length;
    }

    // Seven bits in each byte, the lowest first.
    private void WriteCount(int count)
    {
        uint rest = (uint)count;
        for (; rest >= 0x80; rest >>= 7)
            _data[Offset++] = (byte)(rest | 0x80);
        _data[Offset++] = (byte)rest;
    }

    private void WriteFixed<T>(T value)
        where T : unmanaged
    {
        MemoryMarshal.Write(_data[Offset..], in value);
        Offset += Unsafe.SizeOf<T>();
    }
}
