namespace Tapping;

/// <summary>The 128-bit id that all spans of a trace share. A 64-bit id has a zero upper half.</summary>
/// <param name="High">The upper 64 bits.</param>
/// <param name="Low">The lower 64 bits.</param>
public readonly record struct TraceId(ulong High, ulong Low)
{
    /// <summary>True for the all-zero value, which names no trace.</summary>
    public bool IsEmpty => (High | Low) == 0;

    /// <summary>Reads up to 32 hexadecimal digits.</summary>
    /// <exception cref="FormatException">The text is not such a number, or is zero.</exception>
    public static TraceId Parse(ReadOnlySpan<char> text) => TryParse(text, out TraceId id)
        ? id
        : throw new FormatException("A trace id is 1 to 32 hexadecimal digits, not all zero.");

    /// <summary>Reads up to 32 hexadecimal digits; false for other text and for zero.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out TraceId id) => TryParse(text, allowUpperCase: true, out id);

    /// <summary>32 lower-case hexadecimal digits, or 16 for a 64-bit id.</summary>
    public override string ToString() => High == 0 ? Hex.Of(Low) : Hex.Of(High, Low);

    /// <summary>Differs in each process, so that callers cannot choose ids that collide.</summary>
    public override int GetHashCode() => HashCode.Combine((uint)High, (uint)(High >> 32), (uint)Low, (uint)(Low >> 32));

    internal static bool TryParse(ReadOnlySpan<char> text, bool allowUpperCase, out TraceId id)
    {
        int split = Math.Max(0, text.Length - 16);
        ulong high = 0;
        bool valid = Hex.TryParse(text[split..], allowUpperCase, out ulong low)
            && (split == 0 || Hex.TryParse(text[..split], allowUpperCase, out high));
        id = valid ? new TraceId(high, low) : default;
        return !id.IsEmpty;
    }
}
