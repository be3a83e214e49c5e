using System.Text;

namespace Tapping;

/// <summary>Finds <c>key=value</c> and JSON's <c>"key": value</c> inside free text.</summary>
internal static class KeyValueText
{
    private const int LongestKey = 200;

    /// <summary>The text with the values of redacted and removed keys replaced; null if it holds a key that filters.</summary>
    public static string? Redact(string text, Redactor rules)
    {
        StringBuilder? cleaned = null;
        int copied = 0;
        for (int at = 0; text.AsSpan(at).IndexOfAny('=', ':') is >= 0 and int offset; at++)
        {
            at += offset;
            int keyEnd = text.AsSpan(0, at).TrimEnd(' ').Length;
            bool isQuotedKey = keyEnd > 0 && text[keyEnd - 1] is '"' or '\'';
            if (text[at] == ':' && !isQuotedKey)
                continue;
            int keyStart = keyEnd -= isQuotedKey ? 1 : 0;
            while (keyStart > 0 && keyEnd - keyStart < LongestKey && (char.IsLetterOrDigit(text[keyStart - 1]) || text[keyStart - 1] is '_' or '-' or '.'))
                keyStart--;
            RedactionAction action = rules.ActionFor(text.AsSpan(keyStart..keyEnd));
            if (action == RedactionAction.Filter)
                return null;
            if (action == RedactionAction.Keep || at < copied)
                continue;
            string enders = text[at] == ':' ? ",}] \t\r\n" : keyStart > 0 && text[keyStart - 1] is '?' or '&' ? "& \t\r\n" : " \t\r\n";
            (int start, int end) = ValueAfter(text, at, enders, skipsSpaces: text[at] == ':' || text[at - 1] == ' ');
            (cleaned ??= new StringBuilder()).Append(text, copied, start - copied).Append(UrlScrubber.Redacted);
            copied = end;
        }
        return cleaned?.Append(text, copied, text.Length - copied).ToString() ?? text;
    }

    private static (int Start, int End) ValueAfter(string text, int sign, string enders, bool skipsSpaces)
    {
        int start = skipsSpaces ? text.Length - text.AsSpan(sign + 1).TrimStart(' ').Length : sign + 1;
        if (start < text.Length && text[start] is '"' or '\'')
            return (start + 1, ClosingQuote(text, start));
        if (start < text.Length && text[start] is '{' or '[')
            return (start, ClosingBracket(text, start));
        return (start, text.AsSpan(start).IndexOfAny(enders) is >= 0 and int length ? start + length : text.Length);
    }

    private static int ClosingQuote(string text, int opening)
    {
        int at = opening + 1;
        while (at < text.Length && text[at] != text[opening])
            at += text[at] == '\\' ? 2 : 1;
        return Math.Min(at, text.Length);
    }

    private static int ClosingBracket(string text, int opening)
    {
        for (int at = opening, depth = 0; at < text.Length; at++)
        {
            if (text[at] == '"')
                at = ClosingQuote(text, at);
            else if ((depth += text[at] switch { '{' or '[' => 1, '}' or ']' => -1, _ => 0 }) == 0)
                return at + 1;
        }
        return text.Length;
    }
}
