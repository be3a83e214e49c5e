namespace Tapping;

/// <summary>Prints results as Markdown rows.</summary>
internal static class Table
{
    public static void Begin(string peer = "OpenTelemetry") => Console.WriteLine($"| Figure | Tapper | {peer} | Ratio |\n|---|---|---|---|");

    public static void Row(string figure, double ours, double theirs, string unit) =>
        Console.WriteLine($"| {figure} | {Show(ours)} {unit} | {Show(theirs)} {unit} | {ours / theirs:0.00} |");

    public static void Row(string figure, double ours, string unit) => Console.WriteLine($"| {figure} | {Show(ours)} {unit} | | |");

    public static void Rows(string figure, Cost ours, Cost theirs)
    {
        Row($"{figure}: CPU", ours.CpuMicros, theirs.CpuMicros, "µs");
        Row($"{figure}: allocated", ours.Bytes, theirs.Bytes, "B");
    }

    private static string Show(double value) => value.ToString(value >= 100 ? "N0" : value >= 1 ? "0.00" : "0.000", System.Globalization.CultureInfo.InvariantCulture);
}
