using System.Buffers;
using System.Collections.Frozen;
using System.Text.RegularExpressions;

namespace Tapping;

/// <summary>Takes credentials, query values and fragments out of every URL in a span, whoever put it there.</summary>
internal sealed partial class UrlScrubber(IEnumerable<string> keptParameters)
{
    public const string Redacted = "REDACTED";

    private const int ShortestUrl = 7;

    private static readonly SearchValues<string> s_afterScheme = SearchValues.Create(["://", @":\/", "%3A%2F", "%3a%2f"], StringComparison.Ordinal);

    private readonly FrozenSet<string> _kept = keptParameters.ToFrozenSet(StringComparer.OrdinalIgnoreCase);

    public static UrlScrubber KeepingNothing { get; } = new([]);

    public static string[] UrlKeyNames { get; } =
        [TagKeys.HttpUrl, TagKeys.HttpQuery, "url.full", "url.query", "http.target", "http.request.header.referer", "http.response.header.location"];

    public static KeySet UrlKeys { get; } = new(UrlKeyNames);

    public string Scrub(string key, string text)
    {
        if (key is TagKeys.HttpQuery or "url.query")
            return ScrubQuery(text.TrimStart('?'));
        if (text.IndexOf('#') is >= 0 and int hash)
            text = text[..hash];
        int question = text.IndexOf('?');
        return question < 0 ? ScrubCredentials(text) : $"{ScrubCredentials(text[..question])}?{ScrubQuery(text[(question + 1)..])}";
    }

    /// <summary>A value that is a URL by its key or its type may be relative. In any other text, a URL is known by its scheme.</summary>
    public TagValue Scrub(string key, TagValue value)
    {
        if (value.Text is not { } text)
            return value;
        string scrubbed = value.IsUrl || UrlKeys.Contains(key) ? Scrub(key, text) : ScrubWithin(text);
        return new TagValue(scrubbed);
    }

    public string ScrubWithin(string text) => MayHoldUrl(text) ? AfterScheme().Replace(text, ScrubAsWritten) : text;

    // Every name and tag comes here. The search for two characters turns most away before the slower one for whole strings.
    public static bool MayHoldUrl(string text) => text.Length > ShortestUrl && text.ContainsAny(':', '%') && text.ContainsAny(s_afterScheme);

    // Also with the escapes of JSON or of a query. A full stop or a bracket at the end belongs to the sentence.
    [GeneratedRegex("""(?<=\w)(?::(?:\\?/){2}(?:[^\s"<>\\]|\\/)*[^\s"'<>\\.,;)\]}]|%3[Aa]%2[Ff]%2[Ff][^\s"<>\\&]*[^\s"'<>\\&.,;)\]}])""")]
    private static partial Regex AfterScheme();

    private static string ScrubCredentials(string url)
    {
        int start = url.IndexOf("//", StringComparison.Ordinal) + 2;
        if (start < 2)
            return url;
        int end = url.IndexOf('/', start) is >= 0 and int slash ? slash : url.Length;
        return url.AsSpan(start..end).LastIndexOf('@') is >= 0 and int at ? string.Concat(url.AsSpan(0, start), Redacted, url.AsSpan(start + at)) : url;
    }

    private string ScrubAsWritten(Match match)
    {
        string written = match.Value;
        string url = written[0] == '%' ? Uri.UnescapeDataString(written) : written.Replace(@"\/", "/", StringComparison.Ordinal);
        string scrubbed = Scrub("", url);
        return scrubbed == url ? written : written[0] == '%' ? Uri.EscapeDataString(scrubbed) : scrubbed;
    }

    // A parameter without a name may be a token itself.
    private string ScrubQuery(string query) => string.Join('&', query.Split('&').Select(parameter => parameter.Split('=', 2) switch
    {
        [var name, ..] when parameter.Length == 0 || _kept.Contains(name) => parameter,
        [var name, var value] when value.Trim('=').Length > 0 => $"{name}={Redacted}",
        _ => Redacted,
    }));
}
