using System.Globalization;
using System.Text;

namespace Tapping;

/// <summary>Reads HOCON's characters: blanks, comments, keys and strings.</summary>
internal sealed class HoconScanner(string source, string? fileName, Problems problems)
{
    private const string WrongQuotes = "'‘’“”„«»`";

    // Ctrl-Z is what DOS tools end a file with.
    private readonly string _text = source.TrimEnd('\u001a').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
    private int _at;
    private int _line = 1;

    public bool AtEnd => _at >= _text.Length;

    public string Origin => fileName is null ? $"line {_line}" : $"{fileName} line {_line}";

    public bool AtComment => Peek() == '#' || Sees("//");

    public bool AtValueEnd => AtEnd || AtComment || Peek() is '\n' or ',' or '}' or ']';

    public char Peek(int ahead = 0) => _at + ahead < _text.Length ? _text[_at + ahead] : '\0';

    public bool Sees(string expected) => _text.AsSpan(_at).StartsWith(expected);

    public bool Take(string expected)
    {
        bool isThere = Sees(expected);
        _at += isThere ? expected.Length : 0;
        return isThere;
    }

    public TapperConfigurationException Error(string cause, string? origin = null) => problems.Fatal(origin ?? Origin, cause);

    public string ReadSpaces() => ReadWhile(() => IsSpace(Peek()));

    /// <summary>Skips spaces, comments and line ends.</summary>
    public void SkipBlank()
    {
        while (!AtEnd && (AtComment || IsSpace(Peek()) || Peek() == '\n'))
        {
            if (AtComment)
                _at = _text.IndexOf('\n', _at) is >= 0 and int end ? end : _text.Length;
            else
                Next();
        }
    }

    public List<string> ReadPath()
    {
        var path = new List<string>();
        do
        {
            path.Add(Peek() == '"' ? ReadQuoted()
                : ReadWhile(() => !IsSpace(Peek()) && !AtValueEnd && !"{[:=.\"$".Contains(Peek()) && !Sees("+=")) is { Length: > 0 } key ? key
                : throw Error(AtEnd ? "the text ends where a key should be." : $"'{Peek()}' stands where a key should be."));
        }
        while (Take("."));
        return path;
    }

    /// <summary>Reads one word. Unlike in strict HOCON, it may be a URL.</summary>
    public string ReadUnquoted()
    {
        if (WrongQuotes.Contains(Peek()))
            throw Error($"{Peek()} does not quote text. Use plain double quotes.");
        if (Peek() is '=' or ':' && IsSpace(Peek(1)))
            throw Error($"a second '{Peek()}' stands in one value. Put each key on its own line, or quote the value.");
        int start = _at;
        string word = ReadWhile(() => (Sees("//") && _at > start && _text[_at - 1] is ':' or '/')
            || (!IsSpace(Peek()) && !AtValueEnd && Peek() is not ('{' or '[' or '"') && !Sees("${")));
        if (word.Contains("://", StringComparison.Ordinal) && (Peek() is '[' or '#' || Sees("//")))
            throw Error("this URL must be put in double quotes.");
        return word.EndsWith(';') ? throw Error("a value ends in ';'. Remove it, or quote the value.") : word;
    }

    public string ReadQuoted()
    {
        string origin = Origin;
        if (Take("\"\"\""))
        {
            string raw = ReadWhile(() => !Sees("\"\"\"") || Peek(3) == '"');
            return Take("\"\"\"") ? raw : throw Error("the \"\"\" here is never closed.", origin);
        }
        Take("\"");
        var value = new StringBuilder();
        while (true)
        {
            value.Append(ReadWhile(() => Peek() is not ('"' or '\\' or '\n')));
            if (Take("\""))
                return value.ToString();
            value.Append(Take("\\") ? ReadEscape() : throw Error("a closing quote is missing.", origin));
        }
    }

    private static bool IsSpace(char c) => c != '\n' && (char.IsWhiteSpace(c) || c is '\ufeff' or '\u200b');

    private char ReadEscape()
    {
        char kind = AtEnd ? ' ' : Next();
        if (kind == 'u' && _at + 4 <= _text.Length && ushort.TryParse(_text.AsSpan(_at, 4), NumberStyles.AllowHexSpecifier, null, out ushort code))
        {
            _at += 4;
            return (char)code;
        }
        return "\"\\/bfnrt".IndexOf(kind) is >= 0 and int index
            ? "\"\\/\b\f\n\r\t"[index]
            : throw Error($"\\{kind} is not an escape. Write \\\\ for a backslash, or put the text in \"\"\"triple quotes\"\"\".");
    }

    private string ReadWhile(Func<bool> belongs)
    {
        int start = _at;
        while (!AtEnd && belongs())
        {
            if (Next() is '\ufffd' or '\0')
                throw Error("this line has bytes that are not UTF-8. Save the file as UTF-8.");
        }
        return _text[start.._at];
    }

    private char Next()
    {
        _line += _text[_at] == '\n' ? 1 : 0;
        return _text[_at++];
    }
}
