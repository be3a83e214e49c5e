using System.Buffers;
using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Text;

namespace Tapping;

/// <summary>Keys and values that travel with a trace to other services. It is immutable, and holds at most 64 members in 8,192 bytes.</summary>
[SuppressMessage("Naming", "CA1710", Justification = "W3C calls it baggage.")]
public readonly struct Baggage : IReadOnlyCollection<KeyValuePair<string, string>>, IEquatable<Baggage>
{
    private const int MostMembers = 64;
    private const int MostBytes = 8192;
    private const int LongestRead = 4 * MostBytes;
    private const string Blanks = " \t";

    private static readonly SearchValues<char> s_valueChars =
        SearchValues.Create([.. Enumerable.Range('!', '~' - '!' + 1).Select(code => (char)code).Except("\",;\\")]);

    private Baggage(string? header) => Header = header is "" ? null : header;

    /// <summary>The number of members.</summary>
    public int Count => Header is null ? 0 : Header.AsSpan().Count(',') + 1;

    /// <summary>The members as a checked header, which is also how they are passed on; null if there are none.</summary>
    internal string? Header { get; }

    private string[] Members => Header?.Split(',') ?? [];

    /// <summary>The value of a key, or null.</summary>
    public string? this[string key] => this.LastOrDefault(member => member.Key == key).Value;

    /// <summary>Whether both hold the same members in the same order.</summary>
    public static bool operator ==(Baggage left, Baggage right) => left.Equals(right);

    /// <summary>Whether the two differ.</summary>
    public static bool operator !=(Baggage left, Baggage right) => !left.Equals(right);

    /// <summary>A copy with a key set, or removed if the value is null. A key that is no HTTP token, or a member that does not fit, changes nothing.</summary>
    public Baggage With(string key, string? value)
    {
        if (!HeaderText.IsToken(key) || value?.Length > MostBytes)
            return this;
        IEnumerable<string> others = Members.Where(member => KeyOf(member) != key);
        var changed = new Baggage(string.Join(',', value is null ? others : others.Append($"{key}={Uri.EscapeDataString(value)}")));
        return changed.Count > MostMembers || changed.Header?.Length > MostBytes ? this : changed;
    }

    /// <inheritdoc/>
    public IEnumerator<KeyValuePair<string, string>> GetEnumerator() =>
        Members.Select(member => KeyValuePair.Create(KeyOf(member), ValueOf(member))).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <inheritdoc/>
    public bool Equals(Baggage other) => Header == other.Header;

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is Baggage other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => ToString().GetHashCode(StringComparison.Ordinal);

    /// <summary>The members as a W3C <c>baggage</c> header.</summary>
    public override string ToString() => Header ?? "";

    /// <summary>Keeps the well-formed members that fit, whole.</summary>
    internal static Baggage Parse(string? header)
    {
        if (header is null)
            return default;
        ReadOnlySpan<char> text = header.Length <= LongestRead ? header : header.AsSpan(0, Math.Max(0, header.LastIndexOf(',', LongestRead)));
        var kept = new StringBuilder();
        int count = 0;
        foreach (Range range in text.Split(','))
        {
            int before = kept.Length;
            if (TryAppendMember(text[range], before == 0 ? kept : kept.Append(',')) && kept.Length <= MostBytes)
                count++;
            else
                kept.Length = before;
            if (count == MostMembers)
                break;
        }
        return new Baggage(kept.ToString());
    }

    /// <summary>Whether these are exactly its members, in any order. It is asked on every call, so it makes no strings in the usual case.</summary>
    internal bool HoldsJust(IEnumerable<KeyValuePair<string, string?>> members)
    {
        if (members is KeyValuePair<string, string?>[] { Length: 0 })
            return Header is null;
        int count = 0;
        foreach ((string key, string? value) in members)
        {
            count++;
            if (count > MostMembers || !Holds(key, value))
                return false;
        }
        return count == Count;
    }

    /// <summary>Baggage of just these members, of which the first for a key counts. Those that did not change keep their place and their properties.</summary>
    internal Baggage ReplacedBy(IEnumerable<KeyValuePair<string, string?>> members, out bool isWhole)
    {
        var wanted = new OrderedDictionary<string, string?>();
        foreach ((string key, string? value) in members.Take(2 * MostMembers))
            wanted.TryAdd(key ?? "", value);
        var texts = new List<string>();
        foreach (string member in Members)
        {
            if (wanted.GetValueOrDefault(KeyOf(member)) == ValueOf(member) && wanted.Remove(KeyOf(member)))
                texts.Add(member);
        }
        int unusable = 0;
        foreach ((string key, string? value) in wanted.Where(member => member.Value is not null))
        {
            if (HeaderText.IsToken(key) && value!.Length <= MostBytes)
                texts.Add($"{key}={Uri.EscapeDataString(value)}");
            else
                unusable++;
        }
        Baggage replaced = Parse(string.Join(',', texts));
        isWhole = unusable == 0 && replaced.Count == texts.Count;
        return replaced;
    }

    private bool Holds(string? key, string? value)
    {
        ReadOnlySpan<char> header = Header;
        foreach (Range range in header.Split(','))
        {
            ReadOnlySpan<char> member = header[range];
            if (key is not null && member.StartsWith(key) && member[key.Length..] is ['=', .. var text])
                return value is not null && (text.ContainsAny('%', ';') ? ValueOf(member.ToString()) == value : text.SequenceEqual(value));
        }
        return false;
    }

    private static bool TryAppendMember(ReadOnlySpan<char> member, StringBuilder into)
    {
        foreach (Range range in member.Split(';'))
        {
            ReadOnlySpan<char> part = member[range];
            int equals = part.IndexOf('=');
            bool isProperty = range.Start.Value > 0;
            ReadOnlySpan<char> key = (equals < 0 ? part : part[..equals]).Trim(Blanks), value = equals < 0 ? [] : part[(equals + 1)..].Trim(Blanks);
            if (!HeaderText.IsToken(key) || value.ContainsAnyExcept(s_valueChars) || (equals < 0 && !isProperty))
                return false;
            into.Append(isProperty ? ";" : "").Append(key).Append(equals < 0 ? "" : "=").Append(value);
        }
        return true;
    }

    private static string KeyOf(string member) => member[..member.IndexOf('=')];

    private static string ValueOf(string member) => Decode(member.Split(';')[0].Split('=', 2)[1]);

    // Unlike Uri.UnescapeDataString, this turns bytes that are not UTF-8 into U+FFFD.
    private static string Decode(string value) => System.Net.WebUtility.UrlDecode(value.Replace("+", "%2B", StringComparison.Ordinal));
}
