namespace Tapping;

/// <summary>Your own redaction rule, for spans and log entries alike.</summary>
public interface IRedactor
{
    /// <summary>Judges one value. It must be quick and thread-safe. If it throws, the value is replaced.</summary>
    /// <param name="key">The tag's or field's key; empty for a name, an event or a message.</param>
    /// <param name="value">The value as text.</param>
    RedactionResult Inspect(string key, string value);
}

/// <summary>What becomes of one value. The default keeps it.</summary>
/// <param name="Action">What happens.</param>
/// <param name="Replacement">The new text of a redacted value; null for <c>REDACTED</c>.</param>
public readonly record struct RedactionResult(RedactionAction Action, string? Replacement = null)
{
    internal string Text => Replacement ?? UrlScrubber.Redacted;
}
