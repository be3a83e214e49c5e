using System.Text;

namespace Tapping;

/// <summary>Writes <c>key=value</c> pairs, with nested keys joined by dots. Values are quoted where a reader would otherwise stop.</summary>
internal readonly struct Logfmt(StringBuilder line, bool escapesNewLines)
{
    private readonly int _start = line.Length;

    public static string Pairs(LogFields fields)
    {
        var text = new StringBuilder();
        new Logfmt(text, escapesNewLines: true).Append("", fields);
        return text.ToString();
    }

    public static string KeyOf(string key)
    {
        if (key.Length == 0)
            return "_";
        string plain = key.All(IsPlain) ? key : string.Concat(key.Select(c => IsPlain(c) ? c : '_'));
        return SafeText.WellFormed(plain);
    }

    private static bool IsPlain(char c) => c is not ('=' or '"' or '\\') && !char.IsWhiteSpace(c) && !TerminalText.IsUnsafe(c);

    public void Append(string key, object? value)
    {
        if (value is LogFields fields)
        {
            foreach ((string inner, object? member) in fields.All)
                Append(key.Length == 0 ? inner : $"{key}.{inner}", member);
            return;
        }
        if (line.Length > _start)
            line.Append(' ');
        line.Append(KeyOf(key)).Append('=');
        if (value is not null)
            AppendText(value is bool or List<object?> ? LogJson.Text(value) : SafeText.WellFormed(SafeText.Of(value)));
    }

    private void AppendText(string text)
    {
        if (text.Length > 0 && text.All(IsPlain))
        {
            line.Append(text);
            return;
        }
        line.Append('"');
        foreach (char c in text)
        {
            _ = c switch
            {
                '"' or '\\' => line.Append('\\').Append(c),
                // Indented, so that the rest cannot pass for an entry.
                '\n' => line.Append(escapesNewLines ? "\\n" : "\n    "),
                _ => TerminalText.Append(line, c),
            };
        }
        line.Append('"');
    }
}
