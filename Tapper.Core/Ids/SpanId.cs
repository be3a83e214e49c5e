namespace Tapping;

/// <summary>The 64-bit id of a span within its trace.</summary>
/// <param name="Value">The id's bits.</param>
public readonly record struct SpanId(ulong Value)
{
    /// <summary>True for zero, which names no span.</summary>
    public bool IsEmpty => Value == 0;

    /// <summary>Reads up to 16 hexadecimal digits.</summary>
    /// <exception cref="FormatException">The text is not such a number, or is zero.</exception>
    public static SpanId Parse(ReadOnlySpan<char> text) => TryParse(text, out SpanId id)
        ? id
        : throw new FormatException("A span id is 1 to 16 hexadecimal digits, not all zero.");

    /// <summary>Reads up to 16 hexadecimal digits; false for other text and for zero.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out SpanId id) => TryParse(text, allowUpperCase: true, out id);

    /// <summary>16 lower-case hexadecimal digits.</summary>
    public override string ToString() => Hex.Of(Value);

    internal static bool TryParse(ReadOnlySpan<char> text, bool allowUpperCase, out SpanId id)
    {
        id = Hex.TryParse(text, allowUpperCase, out ulong value) ? new SpanId(value) : default;
        return !id.IsEmpty;
    }

    internal static SpanId? OrNull(ulong value) => value == 0 ? null : new SpanId(value);
}
