using System.Buffers;

namespace Tapping;

/// <summary>The rules of the W3C <c>tracestate</c> list.</summary>
internal static class TraceStateList
{
    private const int MostMembers = 32;
    private const int LongestPart = 256;
    private const int LongestRead = 32_768;
    private const int LongestKept = 2048;
    private const int LargeMember = 128;

    private static readonly SearchValues<char> s_keyChars = SearchValues.Create("abcdefghijklmnopqrstuvwxyz0123456789_-*/@");

    /// <summary>The list without blanks and within bounds; null if it is empty or any member is malformed.</summary>
    public static string? Normalize(string? header)
    {
        if (header is null || header.Length > LongestRead)
            return null;
        List<string> members = [.. header.Split(',').Select(member => member.Trim(' ', '\t')).Where(member => member.Length > 0)];
        return members.Count <= MostMembers && members.TrueForAll(IsValid) ? Join(members) : null;
    }

    public static string? ValueOf(string? list, string key) =>
        list?.Split(',').FirstOrDefault(member => HasKey(member, key))?[(key.Length + 1)..];

    /// <summary>Puts a member first, in place of any with its key.</summary>
    public static string? Put(string? list, string key, string value) =>
        Join([.. (list?.Split(',') ?? []).Where(member => !HasKey(member, key)).Prepend($"{key}={value}").Take(MostMembers)]);

    public static string? Remove(string? list, string key) => Join([.. (list?.Split(',') ?? []).Where(member => !HasKey(member, key))]);

    private static bool HasKey(string member, string key) => member.AsSpan(0, member.IndexOf('=')).SequenceEqual(key);

    private static string? Join(List<string> members)
    {
        while (members.Sum(member => member.Length + 1) > LongestKept + 1)
            members.RemoveAt(members.FindLastIndex(member => member.Length > LargeMember) is >= 0 and int large ? large : members.Count - 1);
        return members.Count == 0 ? null : string.Join(',', members);
    }

    private static bool IsValid(string member)
    {
        int equals = member.IndexOf('=');
        ReadOnlySpan<char> value = member.AsSpan(equals + 1);
        return equals is > 0 and <= LongestPart && char.IsAsciiLetterOrDigit(member[0]) && !member.AsSpan(0, equals).ContainsAnyExcept(s_keyChars)
            && value.Length is > 0 and <= LongestPart && HeaderText.IsPrintable(value) && !value.Contains('=');
    }
}
