using System.Text.RegularExpressions;

namespace Tapping;

/// <summary>Applies the redaction rules to one key and value. Spans and log entries both go through it.</summary>
internal sealed class Redactor(RedactionOptions options, Warnings warnings)
{
    private readonly (string Key, RedactionAction Action)[] _keys =
    [
        .. options.Filter.Select(key => (key, RedactionAction.Filter)),
        .. options.Remove.Select(key => (key, RedactionAction.Remove)),
        .. options.Redact.Select(key => (key, RedactionAction.Redact)),
    ];

    private readonly (Regex Pattern, RedactionAction Action)[] _patterns =
        [.. options.Patterns.Where(rule => rule.Action != RedactionAction.Keep).OrderByDescending(rule => rule.Action).Select(rule => (UserPattern.Compile(rule.Pattern!), rule.Action))];

    private readonly IRedactor[] _own = [.. options.Redactors];

    public bool HasFilter { get; } = options.Filter.Count + options.Redactors.Count > 0 || options.Patterns.Any(rule => rule.Action == RedactionAction.Filter);

    /// <summary>Null if there are no rules.</summary>
    public static Redactor? From(RedactionOptions options, Warnings warnings) =>
        new Redactor(options, warnings) is not { _keys: [], _patterns: [], _own: [] } and var redactor ? redactor : null;

    public RedactionAction ActionFor(ReadOnlySpan<char> key)
    {
        foreach ((string wildcard, RedactionAction action) in _keys)
        {
            for (ReadOnlySpan<char> rest = key; !rest.IsEmpty; rest = rest.IndexOf('.') is >= 0 and int dot ? rest[(dot + 1)..] : [])
            {
                if (UserPattern.Matches(wildcard, rest))
                    return action;
                // What a leading star does not match from here, it matches from no later dot.
                if (wildcard is ['*', ..])
                    break;
            }
        }
        return RedactionAction.Keep;
    }

    /// <param name="key">The value's key.</param>
    /// <param name="value">The value as text.</param>
    /// <param name="section">What a log line shows before the key, which rules for keys may name too.</param>
    public RedactionResult Inspect(string key, string value, string section = "")
    {
        RedactionAction byKey = ActionFor(section + key), action = byKey;
        SecretRanges secrets = default;
        foreach ((Regex pattern, RedactionAction onMatch) in _patterns)
        {
            if (onMatch == RedactionAction.Redact)
                FindMatches(pattern, value, ref secrets);
            else if (onMatch > action && pattern.IsMatch(value))
                action = onMatch;
        }
        if (action == RedactionAction.Filter || (_keys.Length > 0 && !KeyValueText.FindSecrets(value, this, ref secrets)))
            return new(RedactionAction.Filter);
        string text = byKey == RedactionAction.Redact ? UrlScrubber.Redacted : secrets.Hide(value);
        foreach (IRedactor redactor in _own)
        {
            RedactionResult result = Ask(redactor, key, text);
            text = result.Action == RedactionAction.Redact ? result.Text : text;
            action = result.Action > action ? result.Action : action;
        }
        return action > RedactionAction.Redact ? new(action) : text == value ? default : new(RedactionAction.Redact, text);
    }

    private static void FindMatches(Regex pattern, string value, ref SecretRanges secrets)
    {
        foreach (ValueMatch match in pattern.EnumerateMatches(value))
        {
            if (match.Length > 0)
                secrets.Add(match.Index, match.Index + match.Length);
        }
    }

    private RedactionResult Ask(IRedactor redactor, string key, string value)
    {
        try
        {
            return redactor.Inspect(key, value);
        }
        catch (Exception fault)
        {
            // Only the type, since the message may quote the secret.
            warnings.Raise("redactor", $"The redactor {redactor.GetType().Name} threw {fault.GetType().Name}. Until that is fixed, such values are replaced.");
            return new(RedactionAction.Redact);
        }
    }
}
