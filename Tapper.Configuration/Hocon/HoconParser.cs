namespace Tapping;

/// <summary>
/// Reads HOCON into a tree with line numbers. Akka's own reader passes over several common mistakes in silence,
/// and does not read the environment.
/// </summary>
internal sealed class HoconParser
{
    public const int LongestText = 1 << 20;
    private const int Deepest = 64;
    private const int MostIncludes = 32;

    private readonly Problems _problems;
    private readonly List<string> _path = [];
    private HoconScanner _text = null!;
    private string? _file;
    private int _depth;
    private int _includes;

    private HoconParser(Problems problems) => _problems = problems;

    public static ConfigObject Parse(string text, string? file, Problems problems) => new HoconParser(problems).ReadDocument(text, file);

    private ConfigObject ReadDocument(string text, string? file)
    {
        if (text.Length > LongestText)
            throw _problems.Fatal(file ?? "the text", $"is longer than {LongestText} characters.");
        (HoconScanner outerText, string? outerFile) = (_text, _file);
        (_text, _file) = (new HoconScanner(text, file is null ? null : Path.GetFileName(file), _problems), file);
        _text.SkipBlank();
        ConfigObject document = ReadFields(hasBraces: _text.Take("{"));
        _text.SkipBlank();
        if (!_text.AtEnd)
            throw _text.Error("text follows the closing brace.");
        (_text, _file) = (outerText, outerFile);
        return document;
    }

    private ConfigObject ReadFields(bool hasBraces)
    {
        var fields = new ConfigObject(_text.Origin);
        for (_text.SkipBlank(); !(hasBraces ? _text.Take("}") : _text.AtEnd); SkipSeparator())
        {
            if (_text.AtEnd)
                throw _text.Error("the { here is never closed. Add the missing }.", fields.Origin);
            if (_text.Peek() == '}')
                throw _text.Error("this } closes nothing.");
            ReadField(fields);
        }
        return fields;
    }

    private void SkipSeparator()
    {
        _text.SkipBlank();
        _text.Take(",");
        _text.SkipBlank();
    }

    private void ReadField(ConfigObject into)
    {
        string origin = _text.Origin;
        List<string> key = _text.ReadPath();
        _text.SkipBlank();
        bool appends = _text.Take("+=");
        if (!appends && !_text.Take("=") && !_text.Take(":") && _text.Peek() != '{')
        {
            ConfigNode.Merge(into, key is ["include"] ? ReadInclude() : throw _text.Error($"'{string.Join('.', key)}' must be followed by = or {{.", origin));
            return;
        }
        Descend(key.Count);
        _path.AddRange(key);
        _text.ReadSpaces();
        if (_text.AtValueEnd)
        {
            // Only a bracket may start on a later line, so that an empty value does not swallow the next key.
            _text.SkipBlank();
            if (_text.Peek() is not ('{' or '['))
                throw _text.Error($"'{string.Join('.', _path)}' has no value.", origin);
        }
        ConfigNode value = ReadValue();
        if (value is ConfigText { Value: [.., >= '0' and <= '9'] } number && char.IsAsciiDigit(_text.Peek(1)) && _text.Take(","))
            value = new ConfigText($"{number.Value},{ReadCommaTail()}", origin);
        if (appends)
        {
            var earlier = new ConfigReference([.. _path], isOptional: true, isOwnKey: true, origin);
            value = new ConfigConcatenation([earlier, new ConfigList([value], origin)], origin);
        }
        _path.RemoveRange(_path.Count - key.Count, key.Count);
        _depth -= key.Count;
        for (int i = key.Count - 1; i > 0; i--)
            value = new ConfigObject(origin) { Fields = { [key[i]] = value } };
        into.Put(key[0], value);
    }

    // HOCON would end the value of "rate = 0,5" at the comma. Kept whole, it gets an error under its key.
    private string ReadCommaTail()
    {
        var groups = new List<string> { _text.ReadUnquoted() };
        while (char.IsAsciiDigit(_text.Peek(1)) && _text.Take(","))
            groups.Add(_text.ReadUnquoted());
        _text.ReadSpaces();
        return string.Join(',', groups) + (_text.AtValueEnd ? "" : $" {_text.ReadUnquoted()}");
    }

    private ConfigNode ReadValue()
    {
        string origin = _text.Origin;
        var parts = new List<ConfigNode>();
        bool isNull = false;
        while (!_text.AtValueEnd)
        {
            isNull = _text.Sees("null");
            parts.Add(_text.Take("{") ? ReadFields(hasBraces: true)
                : _text.Take("[") ? ReadList()
                : _text.Take("${") ? ReadReference()
                : new ConfigText(_text.Peek() == '"' ? _text.ReadQuoted() : _text.ReadUnquoted(), origin));
            string spaces = _text.ReadSpaces();
            // The next key may follow a closing bracket on the same line.
            if (parts[^1] is ConfigObject or ConfigList && _text.Peek() is not ('{' or '[' or '$'))
                break;
            if (spaces.Length > 0 && !_text.AtValueEnd)
                parts.Add(new ConfigText(spaces, origin));
        }
        return parts switch
        {
            [] => throw _text.Error($"'{_text.Peek()}' stands where a value should be."),
            [ConfigText { Value: "null" }] when isNull => new ConfigNull(origin),
            [ConfigNode only] => only,
            _ when parts.TrueForAll(part => part is ConfigText) => new ConfigText(string.Concat(parts.Select(part => ((ConfigText)part).Value)), origin),
            _ => new ConfigConcatenation(parts, origin),
        };
    }

    private ConfigList ReadList()
    {
        Descend(1);
        var list = new ConfigList([], _text.Origin);
        for (_text.SkipBlank(); !_text.Take("]"); SkipSeparator())
            list.Items.Add(_text.AtEnd || _text.Peek() == '}' ? throw _text.Error("the [ here is never closed. Add the missing ].", list.Origin) : ReadValue());
        _depth--;
        return list;
    }

    private ConfigReference ReadReference()
    {
        bool isOptional = _text.Take("?");
        _text.ReadSpaces();
        List<string> path = _text.ReadPath();
        _text.ReadSpaces();
        return _text.Take("}")
            ? new ConfigReference(path, isOptional, isOwnKey: path.SequenceEqual(_path), _text.Origin)
            : throw _text.Error("a ${ is not closed. Write ${NAME}, or ${?NAME} if it may be missing.");
    }

    private ConfigObject ReadInclude()
    {
        bool isRequired = _text.Take("required(");
        int brackets = (isRequired ? 1 : 0) + (_text.Take("file(") ? 1 : 0);
        string name = _text.Peek() == '"' ? _text.ReadQuoted() : throw _text.Error("only files can be included. Write include \"name.conf\".");
        if (!_text.Take(new string(')', brackets)))
            throw _text.Error("a ) is missing.");
        _includes++;
        if (_includes > MostIncludes)
            throw _text.Error($"more than {MostIncludes} files are included. Does one include itself?");
        string path = Path.Combine(Path.GetDirectoryName(_file) ?? "", name);
        return isRequired || File.Exists(path) ? ReadDocument(ConfigFile.Read(path), path) : new ConfigObject(_text.Origin);
    }

    private void Descend(int levels)
    {
        _depth += levels;
        if (_depth > Deepest)
            throw _text.Error($"values are nested more than {Deepest} deep.");
    }
}
