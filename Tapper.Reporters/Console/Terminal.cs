namespace Tapping;

/// <summary>Colour for output that a person is watching.</summary>
internal static class Terminal
{
    public const string Red = "31";
    public const string Yellow = "33";
    public const string Dim = "2";
    public const string End = "\e[0m";

    /// <summary>Whether a writer, or standard output for null, should get colour when nobody has said.</summary>
    public static bool ShowsColor(TextWriter? writer) =>
        writer is null && !Console.IsOutputRedirected && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));

    public static string Begin(string code) => $"\e[{code}m";

    public static string Paint(string text, string code) => Begin(code) + text + End;
}
