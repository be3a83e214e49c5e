using System.IO.Enumeration;
using System.Text.RegularExpressions;

namespace Tapping;

/// <summary>The wildcards and regular expressions that settings hold.</summary>
internal static class UserPattern
{
    private const int LongestPattern = 10_000;

    /// <summary>Without backtracking, so that no input can make a match slow.</summary>
    public static Regex Compile(string pattern) => new(pattern, RegexOptions.NonBacktracking | RegexOptions.CultureInvariant, Regex.InfiniteMatchTimeout);

    /// <summary>Matches the whole text in any case, where <c>*</c> is any run of characters and <c>?</c> is one.</summary>
    public static bool Matches(string wildcard, ReadOnlySpan<char> text) => FileSystemName.MatchesSimpleExpression(wildcard, text);

    public static bool MatchesAny(this string[] wildcards, ReadOnlySpan<char> text)
    {
        foreach (string wildcard in wildcards)
        {
            if (Matches(wildcard, text))
                return true;
        }
        return false;
    }

    public static void Check(string key, IEnumerable<string>? patterns, Action<string, string> problem)
    {
        foreach (string pattern in patterns ?? [])
        {
            try
            {
                if (pattern?.Length > LongestPattern)
                    problem(key, $"has a pattern of more than {LongestPattern} characters");
                else
                    Compile(pattern!);
            }
            catch (Exception fault) when (fault is ArgumentException or NotSupportedException)
            {
                problem(key, $"'{pattern}' is not a regular expression that runs without backtracking: {fault.Message.TrimEnd('.')}");
            }
        }
    }
}
