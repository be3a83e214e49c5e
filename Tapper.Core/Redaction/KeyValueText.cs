using System.Buffers;

namespace Tapping;

/// <summary>Finds <c>key=value</c>, <c>key: value</c>, JSON's <c>"key": value</c> and a pair's <c>[key, value]</c> inside free text.</summary>
internal static class KeyValueText
{
    private const int LongestKey = 200;
    private const string Blanks = " \t\r\n";

    private static readonly SearchValues<string> s_memberEnds = SearchValues.Create([", ", " }", "\r", "\n"], StringComparison.Ordinal);

    // The words that stand before the secret in an Authorization header.
    private static readonly string[] s_schemes = ["Bearer ", "Basic "];

    /// <summary>Notes the values of redacted and removed keys. False if the text holds a key that filters.</summary>
    public static bool FindSecrets(string text, Redactor rules, ref SecretRanges secrets)
    {
        int hiddenUntil = 0;
        for (int at = 0; text.AsSpan(at).IndexOfAny('=', ':', ',') is >= 0 and int offset; at++)
        {
            at += offset;
            (int keyStart, int keyEnd) = KeyBefore(text, at);
            RedactionAction action = rules.ActionFor(text.AsSpan(keyStart..keyEnd));
            // Prose has these two forms too, so they hide a value and drop nothing.
            bool isLoose = text[at] == ',' || (text[at] == ':' && keyEnd == at);
            if (action == RedactionAction.Filter && !isLoose)
                return false;
            if (action == RedactionAction.Keep || at < hiddenUntil)
                continue;
            (int start, hiddenUntil) = ValueAfter(text, at, beforeKey: keyStart > 0 ? text[keyStart - 1] : ' ');
            secrets.Add(start, hiddenUntil);
        }
        return true;
    }

    // Also reads \"key\" from JSON inside a string, and a form's user[key] or user%5Bkey%5D.
    private static (int Start, int End) KeyBefore(string text, int sign)
    {
        ReadOnlySpan<char> before = text.AsSpan(0, sign).TrimEnd(Blanks);
        bool isBeforeSpace = text.AsSpan(sign + 1) is [' ', ..];
        if (text[sign] == ',')
            return isBeforeSpace && WordBefore(text, sign) is > 0 and int first && text[first - 1] == '[' ? (first, sign) : default;
        if (before is [.., '"' or '\'' or '`'])
            before = before[..^1].TrimEnd('\\');
        else if (text[sign] == ':')
            return isBeforeSpace ? (WordBefore(text, sign), sign) : default;
        int end = before.Length - (before is [.., ']'] ? 1 : before.EndsWith("%5D", StringComparison.OrdinalIgnoreCase) ? 3 : 0);
        int start = WordBefore(text, end);
        return (start > 0 && end - start > 2 && Uri.IsHexEncoding(text, start - 1) ? start + 2 : start, end);
    }

    private static int WordBefore(string text, int end)
    {
        int start = end;
        while (start > 0 && end - start < LongestKey && (char.IsLetterOrDigit(text[start - 1]) || text[start - 1] is '_' or '-' or '.'))
            start--;
        return start;
    }

    private static (int Start, int End) ValueAfter(string text, int sign, char beforeKey)
    {
        if (text[sign] == ',')
            return (sign + 2, ClosingBracket(text, WordBefore(text, sign) - 1) is var end && text[end - 1] == ']' ? end - 1 : end);
        bool isJson = text[sign] == ':', isSpaced = !isJson && text[sign - 1] == ' ';
        int start = isJson || isSpaced ? text.Length - text.AsSpan(sign + 1).TrimStart(isJson ? Blanks : " ").Length : sign + 1;
        ReadOnlySpan<char> rest = text.AsSpan(start);
        if (rest is ['"' or '\'', ..])
            return (start + 1, ClosingQuote(text, start));
        if (rest is ['{' or '[', ..])
            return (start, ClosingBracket(text, start));
        if (rest is ['\\', ..] && rest.TrimStart('\\') is ['"', .. var inside])
            return (text.Length - inside.Length, ClosingEscapedQuote(text, text.Length - inside.Length, rest[..^inside.Length]));
        // A record's text and a connection string let a value hold spaces.
        int scheme = Array.Find(s_schemes, word => text.AsSpan(start).StartsWith(word, StringComparison.OrdinalIgnoreCase))?.Length ?? 0;
        rest = rest[scheme..];
        bool isQuotedKey = isJson && beforeKey is '"' or '\'';
        string ends = beforeKey switch
        {
            _ when isQuotedKey => ",}]" + Blanks,
            ';' => ";\r\n",
            '?' or '&' => "&" + Blanks,
            _ => Blanks,
        };
        int length = isSpaced ? rest.IndexOfAny(s_memberEnds) : rest.IndexOfAny(ends);
        return (start, start + scheme + (length >= 0 ? rest[..length] : rest).TrimEnd(' ').Length);
    }

    private static int ClosingQuote(string text, int opening)
    {
        int at = opening + 1;
        // SQL escapes a quote by doubling it.
        bool IsEscape() => text[at] == '\\' || (text[opening] == '\'' && text.AsSpan(at).StartsWith("''"));
        while (at < text.Length && (text[at] != text[opening] || IsEscape()))
            at += IsEscape() ? 2 : 1;
        return Math.Min(at, text.Length);
    }

    private static int ClosingEscapedQuote(string text, int from, ReadOnlySpan<char> quote)
    {
        for (int at = from; (at = text.IndexOf('"', at)) >= 0; at++)
        {
            if (at - text.AsSpan(0, at).TrimEnd('\\').Length == quote.Length - 1)
                return at + 1 - quote.Length;
        }
        return text.Length;
    }

    private static int ClosingBracket(string text, int opening)
    {
        for (int at = opening, depth = 0; at < text.Length; at++)
        {
            if (text[at] == '"')
            {
                at = ClosingQuote(text, at);
                continue;
            }
            depth += text[at] switch { '{' or '[' => 1, '}' or ']' => -1, _ => 0 };
            if (depth == 0)
                return at + 1;
        }
        return text.Length;
    }
}
