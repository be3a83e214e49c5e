using System.Text;
using System.Text.Unicode;

namespace Tapping;

/// <summary>Counts a body's bytes as they pass, and keeps the first of them if asked to.</summary>
internal sealed class BodyMeter(int bytesToKeep)
{
    private readonly byte[]? _kept = bytesToKeep == 0 ? null : new byte[bytesToKeep];
    private int _keptLength;

    public long Bytes { get; set; }

    public bool WantsBytes => _kept?.Length > _keptLength;

    public void Add(ReadOnlySpan<byte> bytes)
    {
        Bytes += bytes.Length;
        if (!WantsBytes)
            return;
        int taken = Math.Min(bytes.Length, _kept!.Length - _keptLength);
        bytes[..taken].CopyTo(_kept.AsSpan(_keptLength));
        _keptLength += taken;
    }

    public void RecordKept(TapperId id, string key)
    {
        if (_keptLength == 0)
            return;
        ReadOnlySpan<byte> kept = _kept.AsSpan(0, _keptLength);
        bool isCut = Bytes > _keptLength;
        // The cut may have split the last character.
        bool isText = Utf8.ToUtf16(kept, new char[kept.Length], out int whole, out _, replaceInvalidSequences: false, isFinalBlock: !isCut) != System.Buffers.OperationStatus.InvalidData;
        Tapper.UpdateSpan(id, isText ? Annotate.Tag(key, Encoding.UTF8.GetString(kept[..whole]) + (isCut ? "…" : "")) : Annotate.Tag(key, kept));
    }
}
