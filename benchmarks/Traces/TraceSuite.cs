using System.Diagnostics;

namespace Tapping;

/// <summary>The whole-process figures for the standard trace.</summary>
internal static class TraceSuite
{
    private const int PacedRate = 5_000;
    public static void RunSampled()
    {
        using var ours = new TapperContender(new ZipkinOptions());
        using var theirs = new OpenTelemetryContender(Exporters.Zipkin);
        Cost[] full = Cost.Compare(9, () => FullLoad(ours), () => FullLoad(theirs));
        Table.Rows("Zipkin v2 at full load", full[0], full[1]);
        Table.Row("Zipkin v2: sent for a span", ours.BytesPerSpan, theirs.BytesPerSpan, "B");
    }

    public static void RunOtherFormats()
    {
        using TapperContender otlp = new(new OtlpOptions()), datadog = new(new DatadogOptions()), zipkin = new(new ZipkinOptions());
        using var theirs = new OpenTelemetryContender(Exporters.Otlp);
        Cost[] full = Cost.Compare(15, () => FullLoad(otlp), () => FullLoad(theirs), () => FullLoad(datadog), () => FullLoad(zipkin));
        Table.Row("OTLP at full load: allocated", full[0].Bytes, full[1].Bytes, "B");
        Table.Row("OTLP: sent for a span", otlp.BytesPerSpan, theirs.BytesPerSpan, "B");
        Table.Rows("Datadog at full load, beside Tapper's own Zipkin v2", full[2], full[3]);
        Table.Row("Datadog: sent for a span", datadog.BytesPerSpan, "B");
    }

    public static void RunUnsampled()
    {
        using var ours = new TapperContender(new ZipkinOptions(), rate: 0);
        using var theirs = new OpenTelemetryContender(Exporters.Zipkin, sample: false);
        Cost[] unsampled = Cost.Compare(15, () => Unsampled(ours), () => Unsampled(theirs));
        Table.Rows("Unsampled", unsampled[0], unsampled[1]);
    }

    public static void RunAtRest()
    {
        Table.Row("Making the first tracer and its first trace", FirstTraceMilliseconds(out double untilDelivered), "ms");
        Table.Row("From there until the actors have started and delivered it", untilDelivered, "ms");
        Table.Row("Idle CPU, of one core", IdlePercent(), "%");
        Table.Row("Memory for each of 100,000 live traces", LiveTraceBytes(), "B");
    }

    public static void RunForProfiler(string? format)
    {
        using var ours = new TapperContender(format switch { "otlp" => new OtlpOptions(), "datadog" => new DatadogOptions(), _ => new ZipkinOptions() });
        Console.WriteLine(Cost.Compare(40, () => FullLoad(ours))[0]);
    }

    public static Cost FullLoad(Contender contender, int traces = 100_000) =>
        Cost.Measure(traces, () => contender.Deliver(traces, () => contender.TraceAtFullLoad(traces)));

    private static Cost Unsampled(Contender contender)
    {
        const int Traces = 1_000_000;
        return Cost.Measure(Traces, () => contender.Deliver(0, () =>
        {
            for (int i = 0; i < Traces; i++)
                contender.Trace(i);
        }));
    }

    /// <summary>The median time of the calls of one trace, and the CPU that other threads spent for each.</summary>
    public static (double Caller, double Background) Paced(Contender contender)
    {
        const int Traces = PacedRate / 4;
        double[] times = new double[Traces];
        TimeSpan others = Environment.CpuUsage.TotalTime - ThreadCpu.Now;
        contender.Deliver(Traces, () =>
        {
            long start = Stopwatch.GetTimestamp();
            for (int i = 0; i < Traces; i++)
            {
                long before;
                while ((before = Stopwatch.GetTimestamp()) < start + (i * Stopwatch.Frequency / PacedRate))
                    Thread.SpinWait(4);
                contender.Trace(i);
                times[i] = (Stopwatch.GetTimestamp() - before) * 1e6 / Stopwatch.Frequency;
            }
        });
        return (times.Median(time => time), (Environment.CpuUsage.TotalTime - ThreadCpu.Now - others).TotalMicroseconds / Traces);
    }

    private static double FirstTraceMilliseconds(out double untilDelivered)
    {
        long start = Stopwatch.GetTimestamp();
        using var ours = new TapperContender(new ZipkinOptions());
        double first = 0;
        ours.Deliver(1, () =>
        {
            ours.Trace(0);
            first = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
        });
        untilDelivered = Stopwatch.GetElapsedTime(start).TotalMilliseconds - first;
        return first;
    }

    private static double IdlePercent()
    {
        using var ours = new TapperContender(new ZipkinOptions());
        ours.Deliver(1, () => ours.Trace(0));
        Thread.Sleep(TimeSpan.FromSeconds(2));
        return Cost.Measure(1, () => Thread.Sleep(TimeSpan.FromSeconds(10))).CpuMicros / 1e7 * 100;
    }

    private static double LiveTraceBytes()
    {
        const int Traces = 100_000;
        using var ours = new TapperContender(new ZipkinOptions());
        ours.Deliver(1, () => ours.Trace(0));
        long before = GC.GetTotalMemory(forceFullCollection: true);
        for (int i = 0; i < Traces; i++)
            ours.Tracer.Start("order", annotations: [Annotate.Tag("http.method", "POST"), Annotate.Tag("customer.tier", "gold"), Annotate.Tag("order.id", i)]);
        ours.Flush();
        double each = (double)(GC.GetTotalMemory(forceFullCollection: true) - before) / Traces;
        return ours.Tracer.Stats.LiveTraces == Traces ? each : throw new InvalidOperationException($"Not all traces are live: {ours.Tracer.Stats}");
    }
}
