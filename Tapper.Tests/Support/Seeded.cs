using CsCheck;

namespace Tapping;

/// <summary>Runs a property over the same cases every time. CsCheck's own seed fixes only the first.</summary>
internal static class Seeded
{
    /// <summary>Text with all that tends to break encoders.</summary>
    public static readonly Gen<string> NastyText = Gen.OneOf(
        Gen.OneOf(
            "",
            " ",
            "\"",
            "\\",
            "\n",
            "\r",
            "\t",
            "\0",
            "\e[31m",
            "=",
            ",",
            ";",
            "%",
            "é",
            "日本",
            "😀",
            "\u2028",
            "\u202e",
            "</b>",
            "tags",
            "Endpoint",
            "binaryAnnotations"),
        Gen.String[Gen.Char.AlphaNumeric, 1, 6]).Array[0, 4].Select(parts => string.Concat(parts));

    public static IEnumerable<T> Cases<T>(this Gen<T> generator, int count)
    {
        var random = new PCG(1, 20261221);
        for (int i = 0; i < count; i++)
            yield return generator.Generate(random, null, out _);
    }
}
