using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text;

namespace Tapping;

/// <summary>Text that is ASCII has as many bytes as characters, so its length can be written before it is.</summary>
internal static class AsciiText
{
    /// <summary>False if the text is not ASCII, or does not fit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryCopy(string text, Span<byte> room) => Ascii.FromUtf16(text, room, out _) == OperationStatus.Done;
}
