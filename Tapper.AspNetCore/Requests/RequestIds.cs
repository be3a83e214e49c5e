using System.Buffers;
using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>Makes a request's list of ids: those that came with it, then one of our own.</summary>
internal static class RequestIds
{
    private const int MostKept = 8;
    private const int LongestKept = 200;

    private static readonly SearchValues<char> s_allowed = SearchValues.Create("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz-_.:|+/=@");

    public static string For(PickedHeaders headers, string[] names)
    {
        List<string>? ids = null;
        foreach (string name in names)
        {
            ReadOnlySpan<char> header = PickedHeaders.Read(headers, name);
            if (header.IsEmpty)
                continue;
            foreach (Range range in header.Split(','))
            {
                ReadOnlySpan<char> id = header[range].Trim();
                if (id.Length is > 0 and <= LongestKept && !id.ContainsAnyExcept(s_allowed) && (ids ??= []).Count < MostKept && !ids.Contains(id.ToString()))
                    ids.Add(id.ToString());
            }
        }
        return ids is null ? NewId() : $"{string.Join(',', ids)},{NewId()}";
    }

    // A version 4 UUID. Guid.NewGuid would ask the operating system for every request.
    private static string NewId()
    {
        TraceId random = RandomIds.Current.NextTraceId();
        Span<byte> bytes = MemoryMarshal.AsBytes(new Span<TraceId>(ref random));
        (bytes[6], bytes[8]) = ((byte)((bytes[6] & 0x0f) | 0x40), (byte)((bytes[8] & 0x3f) | 0x80));
        return new Guid(bytes, bigEndian: true).ToString();
    }
}
