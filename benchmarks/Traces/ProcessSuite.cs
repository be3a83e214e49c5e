using System.Diagnostics;
using System.Globalization;

namespace Tapping;

/// <summary>
/// The standard trace over OTLP to a receiver in another process. It is measured afresh in each of several processes,
/// since the JIT's choices and the place of the cores differ from one to the next.
/// </summary>
internal static class ProcessSuite
{
    private const int Processes = 9;
    private const int TracesPerRound = 20_000;

    public static void Run()
    {
        double[][] runs = [.. Enumerable.Range(0, Processes).Select(_ => RunInNewProcess())];
        string[] figures = ["OTLP at full load: CPU", "Caller's time at 5,000 traces/s", "Background CPU at 5,000 traces/s"];
        for (int i = 0; i < figures.Length; i++)
        {
            (double Ours, double Theirs)[] pairs = [.. runs.Select(run => (run[2 * i], run[(2 * i) + 1]))];
            Table.RangeRow(figures[i], pairs, "µs");
        }

        Table.RangeRow("A cache line's way between the cores", [.. runs.Select(run => run[^1])], "ns");
    }

    /// <summary>Prints each figure for Tapper and then for OpenTelemetry, and last the distance between the cores.</summary>
    public static void RunOne()
    {
        using Companion receiver = CountingReceiver.Start();
        using var ours = new TapperContender(new OtlpOptions { Url = receiver.Url }) { Remote = receiver };
        using var theirs = new OpenTelemetryContender((builder, _) => Exporters.Otlp(builder, receiver.Url)) { Remote = receiver };
        double FullLoad(Contender contender) => TraceSuite.FullLoad(contender, TracesPerRound).CpuMicros;

        Rounds.TakeTurns(15, () => FullLoad(ours), () => FullLoad(theirs));
        List<double>[] full = Rounds.TakeTurns(25, () => FullLoad(ours), () => FullLoad(theirs), CoreDistance.MeasureNanoseconds);
        List<(double Caller, double Background)>[] paced = Rounds.TakeTurns(7, () => TraceSuite.Paced(ours), () => TraceSuite.Paced(theirs));
        double[] medians =
        [
            .. full[..2].Select(rounds => rounds.Median(cpu => cpu)),
            .. paced.Select(rounds => rounds.Median(round => round.Caller)),
            .. paced.Select(rounds => rounds.Median(round => round.Background)),
            full[2].Median(distance => distance),
        ];
        Console.WriteLine(string.Join(' ', medians.Select(median => median.ToString("0.###", CultureInfo.InvariantCulture))));
    }

    private static double[] RunInNewProcess()
    {
        var start = new ProcessStartInfo(Environment.ProcessPath!, "one-process") { RedirectStandardOutput = true };
        using Process run = Process.Start(start)!;
        string line = run.StandardOutput.ReadLine() ?? throw new InvalidOperationException("A process of the suite failed.");
        run.WaitForExit();
        return [.. line.Split(' ').Select(number => double.Parse(number, CultureInfo.InvariantCulture))];
    }
}
