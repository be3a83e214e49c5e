using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.Net.Http.Headers;

namespace Tapping;

/// <summary>The first bytes of a body that is to be recorded.</summary>
internal sealed class KeptBody(int capacity)
{
    private readonly byte[] _bytes = new byte[capacity];
    private int _length;

    public bool WantsBytes => _length < _bytes.Length;

    /// <summary>The memory that a writer was last given, of which it will say how much it filled.</summary>
    public Memory<byte> Lent { get; set; }

    public void Add(ReadOnlySpan<byte> bytes)
    {
        int taken = Math.Min(bytes.Length, _bytes.Length - _length);
        bytes[..taken].CopyTo(_bytes.AsSpan(_length));
        _length += taken;
    }

    public void AddFromLent(int count)
    {
        if (!WantsBytes || (uint)count > Lent.Length)
            return;
        Add(Lent.Span[..count]);
        Lent = Lent[count..];
    }

    /// <param name="id">The request's span.</param>
    /// <param name="key">The tag.</param>
    /// <param name="wholeLength">How many bytes passed.</param>
    /// <param name="headers">Those that came with the body, which say how it is encoded.</param>
    public void Record(TapperId id, string key, long wholeLength, IHeaderDictionary headers)
    {
        if (_length == 0)
            return;
        byte[] kept = _bytes[.._length];
        bool isCut = wholeLength > _length;
        // One byte more than fits shows whether there was more. A body that was decompressed before it got here stays as it is.
        if (ReadableBytes.Decompress(kept, headers.ContentEncoding.ToString(), capacity + 1) is { } plain)
        {
            isCut |= plain.Length > capacity;
            kept = plain[..Math.Min(plain.Length, capacity)];
        }
        if (NamedEncoding(headers.ContentType) is { } encoding)
            kept = Encoding.Convert(encoding, Encoding.UTF8, kept);
        Tapper.UpdateSpan(id, ReadableBytes.TextOf(kept, isCut) is { } text ? Annotate.Tag(key, text + (isCut ? "…" : "")) : Annotate.Tag(key, kept));
    }

    // Only the legacy code pages. Unicode and Latin-1 are known by their bytes, whatever the header says.
    private static Encoding? NamedEncoding(string? contentType) =>
        MediaTypeHeaderValue.TryParse(contentType, out MediaTypeHeaderValue? type) && type.Charset is { Length: > 0 } charset
            ? CodePagesEncodingProvider.Instance.GetEncoding(HeaderUtilities.RemoveQuotes(charset).ToString())
            : null;
}
