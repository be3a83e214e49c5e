using System.Diagnostics;

namespace Tapping;

/// <summary>Whether the cost of a span stays level as a trace grows, and as a second thread traces too.</summary>
internal static class ScaleSuite
{
    private const int SpansPerRound = 200_000;

    public static void Run()
    {
        using var ours = new TapperContender(new ZipkinOptions { QueueBytes = 256 << 20 });
        foreach (bool isNested in (bool[])[false, true])
        {
            int[] sizes = [1_000, 10_000, 100_000];
            Cost[] costs = Cost.Compare(7, [.. sizes.Select(Func<Cost> (size) => () => Cost.Measure(SpansPerRound, () => Trace(ours, size, isNested)))]);
            foreach ((int size, Cost cost) in sizes.Zip(costs))
                Console.WriteLine($"| A span of a {(isNested ? "nested" : "flat")} trace of {size:N0} | {cost.CpuMicros:0.00} µs, {cost.Bytes:N0} B | | |");
        }
    }

    // Two threads may share a physical core. With a tracer each they share nothing else, so any difference is contention.
    public static void RunThreads()
    {
        using TapperContender ours = new(new ZipkinOptions()), second = new(new ZipkinOptions());
        using var theirs = new OpenTelemetryContender(Exporters.Zipkin);
        List<double>[] rounds = Rounds.TakeTurns(
            301, () => CallersTime(ours, ours), () => CallersTime(ours, second), () => CallersTime(ours), () => CallersTime(theirs, theirs));
        double[] times = [.. rounds.Select(runs => runs.Median(time => time))];
        Table.Row("Caller's time with two threads", times[0], times[3], "µs");
        Table.Row("The same, beside two threads with a tracer each", times[0], times[1], "µs");
        Table.Row("The same, beside one thread", times[0], times[2], "µs");
    }

    private static void Trace(TapperContender ours, int size, bool isNested)
    {
        for (int done = 0; done < SpansPerRound; done += size)
        {
            ours.DeliverSpans(size, () =>
            {
                Delta[] tags = [Annotate.Tag(Contender.StandardMarker, "gold")];
                TapperId id = ours.Tracer.Start("root", annotations: tags);
                for (int i = 1; i < size; i++)
                {
                    TapperId child = Tapper.StartSpan(id, "step", annotations: tags);
                    id = isNested ? child : Tapper.FinishSpan(child);
                }
                for (int i = 1; isNested && i < size; i++)
                    id = Tapper.FinishSpan(id);
                Tapper.Finish(id);
            });
        }
    }

    /// <summary>The median time of a trace while the threads run side by side, in bursts too short to wake the engine.</summary>
    private static double CallersTime(params Contender[] contenders)
    {
        const int Traces = 400;
        int threads = contenders.Length;
        double[] times = new double[threads * Traces];
        int ready = 0;
        void RunCallers()
        {
            Thread[] callers = [.. Enumerable.Range(0, threads).Select(caller => new Thread(() =>
            {
                Interlocked.Increment(ref ready);
                while (Volatile.Read(ref ready) < threads)
                    Thread.SpinWait(1);
                for (int i = 0; i < Traces; i++)
                {
                    long before = Stopwatch.GetTimestamp();
                    contenders[caller].Trace(i);
                    times[(caller * Traces) + i] = (Stopwatch.GetTimestamp() - before) * 1e6 / Stopwatch.Frequency;
                }
            }))];
            Array.ForEach(callers, caller => caller.Start());
            Array.ForEach(callers, caller => caller.Join());
        }
        if (contenders is [Contender first, Contender second] && first != second)
            first.Deliver(Traces, () => second.Deliver(Traces, RunCallers));
        else
            contenders[0].Deliver(threads * Traces, RunCallers);
        return times.Median(time => time);
    }
}
