using System.Text;

namespace Tapping;

/// <summary>The parts of a text to hide. All are found before any is replaced, since a replacement could break up another's match.</summary>
internal struct SecretRanges
{
    private List<(int Start, int End)>? _ranges;

    public void Add(int start, int end) => (_ranges ??= []).Add((start, end));

    /// <summary>Ranges that touch or overlap are replaced as one.</summary>
    public readonly string Hide(string text)
    {
        if (_ranges is null)
            return text;
        _ranges.Sort();
        var hidden = new StringBuilder();
        int copied = 0;
        foreach ((int start, int end) in _ranges)
        {
            if (start > copied || hidden.Length == 0)
                hidden.Append(text, copied, start - copied).Append(UrlScrubber.Redacted);
            copied = Math.Max(copied, end);
        }
        return hidden.Append(text, copied, text.Length - copied).ToString();
    }
}
