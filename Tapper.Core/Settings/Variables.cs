using System.Globalization;

namespace Tapping;

/// <summary>Reads other tracers' environment variables. An empty one counts as not set, and a bad one is a problem under its own name.</summary>
internal sealed class Variables(Func<string, string?> read, Action<string, string> problem)
{
    public string? this[string name] => read(name)?.Trim() is { Length: > 0 } value ? value : null;

    /// <summary>The first of the names that is set, else the last.</summary>
    public string FirstSet(params string[] names) => Array.Find(names, name => this[name] is not null) ?? names[^1];

    public void Refuse(string name, string cause) => problem($"the variable {name}", cause + ".");

    public double? Number(string name, double least, double most)
    {
        if (this[name] is not { } text)
            return null;
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && number >= least && number <= most)
            return number;
        Refuse(name, FormattableString.Invariant($"'{text}' must be a number from {least} to {most}"));
        return null;
    }

    // The text stays out of the message, since a URL may hold a password.
    public Uri? Url(string name, params string[] schemes)
    {
        if (this[name] is not { } text)
            return null;
        if (Uri.TryCreate(text, UriKind.Absolute, out Uri? url) && schemes.Contains(url.Scheme))
            return url;
        Refuse(name, $"must be a URL that starts with {string.Join(" or ", schemes.Select(scheme => scheme + "://"))}");
        return null;
    }

    /// <summary>A list such as <c>k=v,k2=v2</c>, with percent escapes.</summary>
    public Dictionary<string, string> Pairs(string name)
    {
        var pairs = new Dictionary<string, string>();
        foreach (string pair in this[name]?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [])
        {
            if (pair.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } key, string value])
                pairs[key] = Uri.UnescapeDataString(value);
            else
                Refuse(name, "must be a list like key=value,other=value");
        }
        return pairs;
    }
}
