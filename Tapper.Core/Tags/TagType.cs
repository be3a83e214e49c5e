namespace Tapping;

/// <summary>The type of a <see cref="TagValue"/>.</summary>
public enum TagType
{
    /// <summary>A string.</summary>
    Text,

    /// <summary>True or false.</summary>
    Flag,

    /// <summary>A whole number of up to 64 bits.</summary>
    Whole,

    /// <summary>A floating-point number.</summary>
    Real,

    /// <summary>Raw bytes.</summary>
    Bytes,
}
