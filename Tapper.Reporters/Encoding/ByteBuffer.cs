using System.Buffers;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>A growing run of bytes in pooled memory. Unlike <see cref="ArrayBufferWriter{T}"/> it can take back a write.</summary>
internal sealed class ByteBuffer : IBufferWriter<byte>
{
    private const int Smallest = 4096;

    private byte[] _bytes = [];

    public int Length { get; set; }

    public Span<byte> Written => _bytes.AsSpan(0, Length);

    public ArraySegment<byte> Segment => new(_bytes, 0, Length);

    public void Advance(int count) => Length += count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<byte> GetSpan(int sizeHint = 0)
    {
        if (_bytes.Length - Length <= sizeHint)
            Grow(sizeHint);
        return _bytes.AsSpan(Length);
    }

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        GetSpan(sizeHint);
        return _bytes.AsMemory(Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(GetSpan(bytes.Length));
        Length += bytes.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(byte value)
    {
        GetSpan(1)[0] = value;
        Length++;
    }

    /// <summary>Moves to a smaller array if one would do, as after a write that was taken back.</summary>
    public void Shrink()
    {
        if (_bytes.Length <= Math.Max(Smallest, 2 * Length))
            return;
        MoveTo(ArrayPool<byte>.Shared.Rent(Length));
    }

    /// <summary>Empties the buffer and gives its memory back.</summary>
    public void Release()
    {
        if (_bytes.Length > 0)
            ArrayPool<byte>.Shared.Return(_bytes);
        (_bytes, Length) = ([], 0);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Grow(int more) => MoveTo(ArrayPool<byte>.Shared.Rent(Math.Max(checked(Length + more + 1), Math.Max(Smallest, _bytes.Length * 2))));

    private void MoveTo(byte[] other)
    {
        int length = Length;
        Written.CopyTo(other);
        Release();
        (_bytes, Length) = (other, length);
    }
}
