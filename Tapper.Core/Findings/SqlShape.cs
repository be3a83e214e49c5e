using System.Text;

namespace Tapping;

/// <summary>
/// Gives a SQL statement's shape: its text with <c>?</c> for each literal and parameter, one <c>?</c> for a list of them,
/// and no comments. It reads any text in one pass. Where dialects disagree, it hides more rather than less.
/// </summary>
internal ref struct SqlShape
{
    /// <summary>Ends a shape whose last string may have ended sooner, so that different statements may share it.</summary>
    public const char Cut = '…';

    private const int LongestName = 130;

    private readonly ReadOnlySpan<char> _sql;
    private readonly StringBuilder _shape;
    private readonly bool _hasDoubleQuotedValues;
    private int _at;
    private bool _owesSpace;

    private SqlShape(ReadOnlySpan<char> sql, bool hasDoubleQuotedValues)
    {
        _sql = sql;
        _shape = new StringBuilder(sql.Length);
        _hasDoubleQuotedValues = hasDoubleQuotedValues;
    }

    private readonly ReadOnlySpan<char> Rest => _sql[_at..];

    /// <param name="sql">The statement.</param>
    /// <param name="hasDoubleQuotedValues">True for MySQL, where double quotes hold a string and not a name.</param>
    public static string Of(ReadOnlySpan<char> sql, bool hasDoubleQuotedValues = false)
    {
        var reader = new SqlShape(sql, hasDoubleQuotedValues);
        while (reader._at < sql.Length)
            reader.ReadToken();
        return reader._shape.ToString().TrimEnd(';', ' ');
    }

    private static bool IsWordChar(char c) => char.IsLetterOrDigit(c) || c is '_' or '$';

    private void ReadToken()
    {
        switch (Rest)
        {
            case [var blank, ..] when char.IsWhiteSpace(blank):
                SkipAsSpace(1);
                break;
            case ['-', '-', ..] or ['#', ' ', ..]:
                SkipAsSpace(LengthThrough("\n", from: 1));
                break;
            case ['/', '*', ..]:
                SkipAsSpace(LengthThrough("*/", from: 2));
                break;
            case ['\'', ..]:
                SkipString(from: 0);
                break;
            // N'text', E'text', X'bytes' and the like.
            case [var prefix, '\'', ..] when char.IsAsciiLetter(prefix):
                SkipString(from: 1);
                break;
            case ['"', ..] when _hasDoubleQuotedValues || FollowsComparison():
                ReadDoubleQuoted();
                break;
            case ['"' or '`', ..]:
                Copy(LengthThrough(Rest[..1], from: 1));
                break;
            case ['[', var first, ..] when char.IsLetter(first) && LengthOfBracketedName() is > 0 and int length:
                Copy(length);
                break;
            case [':', ':', ..] or ['@', '@', ..]:
                Copy(2);
                break;
            case ['$', ..] when DollarTag() is { IsEmpty: false } tag:
                SkipAsValue(LengthThrough(tag, from: tag.Length));
                break;
            case ['@' or ':' or '$', var first, ..] when IsWordChar(first):
                SkipAsValue(LengthOfWord(from: 1));
                break;
            case ['?', ..]:
                SkipAsValue(LengthOfWord(from: 1));
                break;
            case [>= '0' and <= '9', ..] or ['.', >= '0' and <= '9', ..]:
                SkipAsValue(LengthOfNumber());
                break;
            case ['-' or '+', >= '0' and <= '9', ..] when LastChar() is '=' or '<' or '>' or '(' or ',':
                SkipAsValue(LengthOfNumber());
                break;
            case [var letter, ..] when IsWordChar(letter):
                ReadWord();
                break;
            default:
                ReadSymbol();
                break;
        }
    }

    private void ReadWord()
    {
        ReadOnlySpan<char> word = Rest[..LengthOfWord(from: 1)];
        if (word.Equals("true", StringComparison.OrdinalIgnoreCase) || word.Equals("false", StringComparison.OrdinalIgnoreCase) || ExpectsBareValue())
            SkipAsValue(word.Length);
        else
            Copy(word.Length);
    }

    private void SkipString(int from)
    {
        int length = from + LengthOfString(Rest[from..]);
        bool mayHaveEndedSooner = length == Rest.Length && Rest[..^1].Contains("\\'", StringComparison.Ordinal);
        SkipAsValue(length);
        if (mayHaveEndedSooner)
            _shape.Append(Cut);
    }

    // Settings and passwords need no quotes.
    private readonly bool ExpectsBareValue()
    {
        bool isSetting = _sql.StartsWith("PRAGMA ", StringComparison.OrdinalIgnoreCase) || _sql.StartsWith("SET ", StringComparison.OrdinalIgnoreCase);
        return (isSetting && (LastChar() is '=' or '(' || EndsWith(" TO"))) || EndsWith(" IDENTIFIED BY");
    }

    /// <summary>SQL Server's <c>[name]</c>, in which a quote opens no string. 0 if this is an array or a subscript.</summary>
    private readonly int LengthOfBracketedName()
    {
        bool followsOperand = !_owesSpace && (IsWordChar(LastChar()) || LastChar() is ']' or ')' or '"');
        bool isArray = (followsOperand && !EndsWith(" AS")) || EndsWith("ARRAY");
        ReadOnlySpan<char> name = Rest[..(Rest[..Math.Min(Rest.Length, LongestName)].IndexOf(']') + 1)];
        // With an even number of quotes it is safe to read as any other text.
        return !isArray && name.Count('\'') % 2 == 1 ? name.Length : 0;
    }

    // SQLite takes "text" for a value if no column has that name. One that a dot follows is a table's.
    private void ReadDoubleQuoted()
    {
        int length = LengthOfString(Rest);
        if (Rest[length..] is ['.', ..])
            Copy(length);
        else
            SkipAsValue(length);
    }

    private void ReadSymbol()
    {
        Copy(1);
        // The rows of an INSERT count as one, however many there are.
        if (EndsWith("(?), (?)"))
            _shape.Length -= ", (?)".Length;
    }

    private void SkipAsSpace(int length)
    {
        _at += length;
        _owesSpace = true;
    }

    private void SkipAsValue(int length)
    {
        _at += length;
        if (EndsWith("?,"))
        {
            _shape.Length--;
            _owesSpace = false;
        }
        else
        {
            Append("?");
        }
    }

    private void Copy(int length)
    {
        Append(Rest[..length]);
        _at += length;
    }

    // Spaces around commas and inside brackets are made regular, so that lists fold however they were written.
    private void Append(ReadOnlySpan<char> token)
    {
        char last = LastChar();
        bool wantsSpace = _owesSpace || last == ',';
        if (wantsSpace && last is not ('\0' or '(') && token is not ("," or ")"))
            _shape.Append(' ');
        _shape.Append(token);
        _owesSpace = false;
    }

    private readonly char LastChar() => _shape.Length == 0 ? '\0' : _shape[^1];

    private readonly bool FollowsComparison() => LastChar() is '=' or '<' or '>' || EndsWith(" LIKE");

    private readonly bool EndsWith(string text)
    {
        if (_shape.Length < text.Length)
            return false;
        for (int i = 1; i <= text.Length; i++)
        {
            if (char.ToUpperInvariant(_shape[^i]) != text[^i])
                return false;
        }

        return true;
    }

    /// <summary>Up to and with the closing text, or to the end if there is none.</summary>
    private readonly int LengthThrough(ReadOnlySpan<char> closing, int from)
    {
        int index = Rest[from..].IndexOf(closing);
        return index < 0 ? Rest.Length : from + index + closing.Length;
    }

    private readonly int LengthOfWord(int from)
    {
        int length = from;
        while (length < Rest.Length && IsWordChar(Rest[length]))
            length++;
        return length;
    }

    private readonly int LengthOfNumber()
    {
        int length = LengthOfWord(from: 1);
        while (length < Rest.Length && (Rest[length] == '.' || (Rest[length] is '-' or '+' && Rest[length - 1] is 'e' or 'E')))
            length = LengthOfWord(from: length + 1);
        return length;
    }

    /// <summary>PostgreSQL's <c>$tag$</c>, which opens a string and closes it; empty if this is none.</summary>
    private readonly ReadOnlySpan<char> DollarTag()
    {
        int length = 1;
        while (length < Rest.Length && (char.IsLetter(Rest[length]) || Rest[length] == '_' || (length > 1 && char.IsDigit(Rest[length]))))
            length++;
        return Rest[length..] is ['$', ..] ? Rest[..(length + 1)] : [];
    }

    // Only some dialects let a backslash escape a quote, so after one nobody can say where the string ends, and all the rest is hidden.
    private static int LengthOfString(ReadOnlySpan<char> text)
    {
        char quote = text[0];
        for (int i = 1; i < text.Length; i++)
        {
            if (text[i] != quote)
                continue;
            if (text[i - 1] == '\\' && !IsEscapeClause(text, i))
                return text.Length;
            if (text[(i + 1)..] is not [var next, ..] || next != quote)
                return i + 1;
            i++;
        }

        return text.Length;
    }

    // ESCAPE '\' ends many of Entity Framework's LIKE conditions. A value would not go on with a space and a keyword, or a bracket.
    private static bool IsEscapeClause(ReadOnlySpan<char> text, int quoteAt) => quoteAt == 2 && text[3..] is [] or [')' or ';' or '\r' or '\n', ..]
        or [' ', 'A', 'N', 'D', ' ', ..] or [' ', 'O', 'R', ' ', ..];
}
