using Microsoft.AspNetCore.Http;

namespace Tapping;

/// <summary>Counts a body's bytes as they pass, and keeps the first of them if asked to.</summary>
internal sealed class BodyMeter(int bytesToKeep)
{
    public long Bytes { get; set; }

    /// <summary>Null for the bodies that are only counted, which is nearly all.</summary>
    public KeptBody? Kept { get; } = bytesToKeep == 0 ? null : new KeptBody(bytesToKeep);

    public void Add(ReadOnlySpan<byte> bytes)
    {
        Bytes += bytes.Length;
        Kept?.Add(bytes);
    }

    public void RecordKept(TapperId id, string key, IHeaderDictionary headers) => Kept?.Record(id, key, Bytes, headers);
}
