using System.Text;

namespace Tapping;

/// <summary>Finds and decodes configuration files.</summary>
internal static class ConfigFile
{
    public const string Variable = "TAPPER_CONFIG";
    public const string DefaultName = "tapper.conf";

    /// <summary>The file that the environment names, else the first that exists in one of the folders.</summary>
    public static string? FindDefault(params IEnumerable<string> folders) =>
        Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } named
            ? named
            : folders.Select(folder => Path.Combine(folder, DefaultName)).FirstOrDefault(File.Exists);

    public static string Read(string path)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            // One character more than the parser takes, so that it refuses a file that is too long.
            var bytes = new byte[file.CanSeek && file.Length > 0 ? Math.Min(file.Length, (HoconParser.LongestText + 2) * 4L) : HoconParser.LongestText + 1];
            int length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            Encoding encoding = UnmarkedEncoding(bytes.AsSpan(0, length));
            using var reader = new StreamReader(new MemoryStream(bytes, 0, length), encoding, detectEncodingFromByteOrderMarks: true);
            return reader.ReadToEnd();
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException)
        {
            throw new TapperConfigurationException($"{path}: the file cannot be read. {fault.Message}");
        }
    }

    // HOCON starts with an ASCII character, so a zero byte beside it gives UTF-16 away.
    private static Encoding UnmarkedEncoding(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [not 0, 0, ..] => Encoding.Unicode,
        [0, not 0, ..] => Encoding.BigEndianUnicode,
        _ => Encoding.UTF8,
    };
}
