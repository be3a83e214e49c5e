using System.Text;
using System.Text.Unicode;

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

    public void Record(TapperId id, string key, long wholeLength)
    {
        if (_length == 0)
            return;
        ReadOnlySpan<byte> kept = _bytes.AsSpan(0, _length);
        bool isCut = wholeLength > _length;
        // The cut may have split the last character.
        bool isText = Utf8.ToUtf16(kept, new char[kept.Length], out int whole, out _, replaceInvalidSequences: false, isFinalBlock: !isCut) != System.Buffers.OperationStatus.InvalidData;
        Tapper.UpdateSpan(id, isText ? Annotate.Tag(key, Encoding.UTF8.GetString(kept[..whole]) + (isCut ? "…" : "")) : Annotate.Tag(key, kept));
    }
}
