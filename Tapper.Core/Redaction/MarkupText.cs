using System.Text.RegularExpressions;

namespace Tapping;

/// <summary>Finds the values of XML's elements and of a multipart form's fields.</summary>
internal static partial class MarkupText
{
    /// <summary>Notes the values of redacted and removed keys. False if the text holds a key that filters.</summary>
    public static bool FindSecrets(string text, Redactor rules, ref SecretRanges secrets)
    {
        if (!text.Contains('<') && !text.Contains("form-data", StringComparison.Ordinal))
            return true;
        int hiddenUntil = 0;
        for (Match opening = Opening().Match(text); opening.Success; opening = opening.NextMatch())
        {
            RedactionAction action = rules.ActionFor(opening.Groups["key"].ValueSpan);
            if (action == RedactionAction.Filter)
                return false;
            int start = opening.Index + opening.Length;
            if (action == RedactionAction.Keep || start < hiddenUntil || opening.ValueSpan.EndsWith("/>"))
                continue;
            string closing = opening.Groups["element"].Success ? $"</{opening.Groups["element"].Value}" : "\r\n--";
            int end = text.IndexOf(closing, start, StringComparison.Ordinal);
            // A generic type's name, such as List<Password>, looks like an element that never closes.
            if (end < 0 && opening.Groups["element"].Success && opening.Index > 0 && char.IsLetterOrDigit(text[opening.Index - 1]))
                continue;
            hiddenUntil = end < 0 ? text.Length : end;
            secrets.Add(start, hiddenUntil);
        }
        return true;
    }

    // An XML element's opening tag, or the headers of a part of a multipart form.
    [GeneratedRegex(
        """<(?<element>(?:[\w.-]{1,50}:)?(?<key>[\w.-]{1,200}))(?:\s[^<>]{0,500})?>"""
        + """|form-data; ?name="?(?<key>[^";\r\n]{1,200})[^\r\n]{0,500}(?:\r\n[^\r\n]{1,500}){0,5}\r\n\r\n""")]
    private static partial Regex Opening();
}
