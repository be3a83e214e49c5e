namespace Tapping;

/// <summary>Colour and width for output that a person is watching.</summary>
internal static class Terminal
{
    public const string Red = "31";
    public const string Yellow = "33";
    public const string Dim = "2";
    public const string End = "\e[0m";

    private const int UsualWidth = 120;
    private const int Narrowest = 80;

    /// <summary>Whether a writer, or standard output for null, should get colour when nobody has said.</summary>
    public static bool ShowsColor(TextWriter? writer) =>
        writer is null && !Console.IsOutputRedirected && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));

    /// <summary>The columns that a line may take: those of the terminal, and for a file or a pipe as many as an editor shows.</summary>
    public static int WidthOf(TextWriter? writer)
    {
        try
        {
            // A line that fills the last column would wrap on some terminals.
            return writer is null && !Console.IsOutputRedirected && Console.WindowWidth > 0 ? Math.Max(Console.WindowWidth, Narrowest) - 1 : UsualWidth;
        }
        catch (Exception fault) when (fault is IOException or PlatformNotSupportedException)
        {
            return UsualWidth;
        }
    }

    public static string Begin(string code) => $"\e[{code}m";

    public static string Paint(string text, string code) => Begin(code) + text + End;
}
