using System.Buffers;
using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>Makes a request's list of ids: those that came with it, then one of our own.</summary>
internal static class RequestIds
{
    private const int MostKept = 8;
    private const int LongestKept = 200;
    private const int VersionAt = 6;
    private const int VariantAt = 8;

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
                if (id.Length is 0 or > LongestKept || id.ContainsAnyExcept(s_allowed))
                    continue;
                ids ??= [];
                if (ids.Count < MostKept && !ids.Contains(id.ToString()))
                    ids.Add(id.ToString());
            }
        }
        return ids is null ? NewId() : $"{string.Join(',', ids)},{NewId()}";
    }

    // A version 4 UUID. Guid.NewGuid would ask the operating system for every request.
    public static string NewId()
    {
        TraceId random = RandomIds.Current.NextTraceId();
        Span<byte> bytes = MemoryMarshal.AsBytes(new Span<TraceId>(ref random));
        bytes[VersionAt] = (byte)((bytes[VersionAt] & 0x0f) | 0x40);
        bytes[VariantAt] = (byte)((bytes[VariantAt] & 0x3f) | 0x80);
        return new Guid(bytes, bigEndian: true).ToString();
    }
}
