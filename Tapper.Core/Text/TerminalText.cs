using System.Globalization;
using System.Text;

namespace Tapping;

/// <summary>Keeps users' text from breaking a line or steering a terminal.</summary>
internal static class TerminalText
{
    /// <summary>Controls, line and paragraph separators, and the marks that reorder text.</summary>
    public static bool IsUnsafe(char c) =>
        char.IsControl(c) || c is (>= '\u2028' and <= '\u202e') or (>= '\u2066' and <= '\u2069');

    public static string Escape(string text)
    {
        text = SafeText.WellFormed(text);
        if (!text.Any(IsUnsafe))
            return text;
        var escaped = new StringBuilder(text.Length + 16);
        foreach (char c in text)
            Append(escaped, c);
        return escaped.ToString();
    }

    public static StringBuilder Append(StringBuilder text, char c) => c switch
    {
        '\n' => text.Append("\\n"),
        '\r' => text.Append("\\r"),
        '\t' => text.Append("\\t"),
        _ when IsUnsafe(c) => text.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}"),
        _ => text.Append(c),
    };
}
