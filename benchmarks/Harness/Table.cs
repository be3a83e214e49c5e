namespace Tapping;

/// <summary>Prints results as Markdown rows.</summary>
internal static class Table
{
    public static void Begin(string peer = "OpenTelemetry") => Console.WriteLine($"| Figure | Tapper | {peer} | Ratio |\n|---|---|---|---|");

    public static void Row(string figure, double ours, double theirs, string unit) =>
        Console.WriteLine($"| {figure} | {Show(ours)} {unit} | {Show(theirs)} {unit} | {(theirs < 0.05 ? "" : $"{ours / theirs:0.00}")} |");

    public static void Row(string figure, double ours, string unit) => Console.WriteLine($"| {figure} | {Show(ours)} {unit} | | |");

    public static void Rows(string figure, Cost ours, Cost theirs)
    {
        Row($"{figure}: CPU", ours.CpuMicros, theirs.CpuMicros, "µs");
        Row($"{figure}: allocated", ours.Bytes, theirs.Bytes, "B");
    }

    /// <summary>The median and the range of each side, and of their ratio.</summary>
    public static void RangeRow(string figure, (double Ours, double Theirs)[] runs, string unit)
    {
        string ours = Range([.. runs.Select(run => run.Ours)], unit);
        string theirs = Range([.. runs.Select(run => run.Theirs)], unit);
        double[] ratios = [.. runs.Select(run => run.Ours / run.Theirs)];
        Console.WriteLine($"| {figure} | {ours} | {theirs} | {ratios.Median(ratio => ratio):0.00} ({ratios.Min():0.00} to {ratios.Max():0.00}) |");
    }

    public static void RangeRow(string figure, double[] runs, string unit) => Console.WriteLine($"| {figure} | {Range(runs, unit)} | | |");

    private static string Range(double[] runs, string unit) => $"{Show(runs.Median(run => run))} {unit} ({Show(runs.Min())} to {Show(runs.Max())})";

    private static string Show(double value)
    {
        string format = value switch
        {
            >= 100 => "N0",
            >= 1 => "0.00",
            _ => "0.000",
        };
        return value.ToString(format, System.Globalization.CultureInfo.InvariantCulture);
    }
}
