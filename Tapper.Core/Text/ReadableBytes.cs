using System.IO.Compression;
using System.Text;
using System.Text.Unicode;

namespace Tapping;

/// <summary>Turns bytes into the text that they hold, so that the redaction rules can read it.</summary>
internal static class ReadableBytes
{
    /// <summary>What stands in place of bytes that the rules cannot read.</summary>
    public static string NoteFor(long length) => FormattableString.Invariant($"[{length} bytes left out, because the redaction rules cannot read them]");

    /// <summary>Null unless they are text in UTF-8, UTF-16 or Latin-1.</summary>
    /// <param name="bytes">The bytes.</param>
    /// <param name="isCut">Whether the last character may be incomplete.</param>
    public static string? TextOf(ReadOnlySpan<byte> bytes, bool isCut)
    {
        char[] chars = new char[bytes.Length];
        var status = Utf8.ToUtf16(bytes, chars, out _, out int length, replaceInvalidSequences: false, isFinalBlock: !isCut);
        bool isUtf8 = status != System.Buffers.OperationStatus.InvalidData;
        if (isUtf8 && IsText(chars.AsSpan(0, length)))
            return new string(chars, 0, length);
        ReadOnlySpan<byte> pairs = bytes[..(bytes.Length & ~1)];
        string text = bytes switch
        {
            [0xff, 0xfe, ..] => Encoding.Unicode.GetString(pairs[2..]),
            [0xfe, 0xff, ..] => Encoding.BigEndianUnicode.GetString(pairs[2..]),
            [not 0, 0, not 0, 0, ..] => Encoding.Unicode.GetString(pairs),
            [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode.GetString(pairs),
            _ => Encoding.Latin1.GetString(bytes),
        };
        return IsText(text) ? text : null;
    }

    /// <summary>The first bytes of what was compressed, as far as the input goes. Null for an unknown coding or broken data.</summary>
    /// <param name="bytes">The compressed bytes, which may be cut short.</param>
    /// <param name="coding">As in <c>Content-Encoding</c>.</param>
    /// <param name="most">The bound on the result, which keeps a small input from filling the heap.</param>
    public static byte[]? Decompress(byte[] bytes, string coding, int most)
    {
        var input = new MemoryStream(bytes);
        using Stream? reader = coding.Trim().ToLowerInvariant() switch
        {
            "gzip" or "x-gzip" => new GZipStream(input, CompressionMode.Decompress),
            "deflate" => new ZLibStream(input, CompressionMode.Decompress),
            "br" => new BrotliStream(input, CompressionMode.Decompress),
            _ => null,
        };
        try
        {
            byte[] plain = new byte[most];
            return reader?.ReadAtLeast(plain, most, throwOnEndOfStream: false) is > 0 and int length ? plain[..length] : null;
        }
        catch (Exception fault) when (fault is InvalidDataException or InvalidOperationException or IOException)
        {
            return null;
        }
    }

    // Compressed and other binary data is full of control characters.
    private static bool IsText(ReadOnlySpan<char> text)
    {
        foreach (char c in text)
        {
            if (char.IsControl(c) && c is not ('\t' or '\r' or '\n'))
                return false;
        }
        return true;
    }
}
