using System.Globalization;

namespace Tapping;

/// <summary>
/// Reads other tracers' environment variables.
/// They belong to the platform, so a bad one only gives a warning, and like an empty one counts as not set.
/// </summary>
internal sealed class Variables(Func<string, string?> read, Warnings? warnings)
{
    public string? this[string name] => read(name)?.Trim() is { Length: > 0 } value ? value : null;

    /// <summary>The first of the names that is set, else the last.</summary>
    public string FirstSet(params string[] names) => Array.Find(names, name => this[name] is not null) ?? names[^1];

    public void Refuse(string name, string cause) => warnings?.Raise(name, $"The variable {name} {cause}. Tapper goes on without what it cannot use.");

    /// <summary>The value in lower case, if it is one of the choices.</summary>
    public string? Choice(string name, params string[] choices)
    {
        string? value = this[name]?.ToLowerInvariant();
        if (value is null || choices.Contains(value))
            return value;
        Refuse(name, $"is '{value}', but must be one of {string.Join(", ", choices)}");
        return null;
    }

    /// <summary>A list with commas, in lower case.</summary>
    public string[]? List(string name) => this[name]?.ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    public double? Number(string name, double least, double most)
    {
        if (this[name] is not { } text)
            return null;
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && number >= least && number <= most)
            return number;
        Refuse(name, FormattableString.Invariant($"is '{text}', but must be a number from {least} to {most}"));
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
    /// <param name="name">The variable.</param>
    /// <param name="isAllOrNothing">Whether one bad pair spoils the others.</param>
    public Dictionary<string, string> Pairs(string name, bool isAllOrNothing = false)
    {
        var pairs = new Dictionary<string, string>();
        bool isSound = true;
        foreach (string pair in this[name]?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [])
        {
            if (pair.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } key, string value])
                pairs[key] = Uri.UnescapeDataString(value);
            else
                isSound = false;
        }
        if (!isSound)
            Refuse(name, "must be a list like key=value,other=value");
        return isSound || !isAllOrNothing ? pairs : [];
    }
}
