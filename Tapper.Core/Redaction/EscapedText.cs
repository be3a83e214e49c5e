using System.Net;
using System.Text.RegularExpressions;

namespace Tapping;

/// <summary>Undoes the escapes of URLs, forms, JSON and XML, behind which a key or a number would not match its rule.</summary>
internal static partial class EscapedText
{
    public static string Decode(string text)
    {
        if (!text.AsSpan().ContainsAny("%\\&+"))
            return text;
        string decoded = JsonEscape().Replace(text, escape => ((char)Convert.ToInt32(escape.Groups[1].Value, 16)).ToString());
        decoded = WebUtility.UrlDecode(WebUtility.HtmlDecode(decoded));
        return decoded == text ? text : decoded;
    }

    [GeneratedRegex(@"\\u([0-9a-fA-F]{4})")]
    private static partial Regex JsonEscape();
}
