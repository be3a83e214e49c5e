using System.Text.RegularExpressions;

namespace Tapping;

/// <summary>A hash of some texts that is the same in every process, which the framework's hashes of strings are not. It is FNV-1a.</summary>
internal partial struct Fingerprint()
{
    private const ulong Prime = 0x100000001b3;

    private ulong _hash = 0xcbf29ce484222325;

    /// <summary>For a span's name, which may have a number or a GUID in it.</summary>
    public static string WithoutIds(string name) => name.ContainsAnyInRange('0', '9') ? Ids().Replace(name, "0") : name;

    public void Add(string text)
    {
        foreach (char c in text)
            _hash = (_hash ^ c) * Prime;
        // The length keeps "ab", "c" apart from "a", "bc".
        _hash = (_hash ^ (uint)text.Length) * Prime;
    }

    public override readonly string ToString() => Hex.Of(_hash);

    // A GUID, or a word that is a number in decimal or hexadecimal. A word such as v2 stays.
    [GeneratedRegex(@"\b[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}\b|\b[a-fA-F]{0,32}[0-9][0-9a-fA-F]{0,32}\b")]
    private static partial Regex Ids();
}
