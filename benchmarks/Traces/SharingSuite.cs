namespace Tapping;

/// <summary>What <c>sampling.share</c> saves, and what holding a trace costs.</summary>
internal static class SharingSuite
{
    private const int Services = 3;

    public static void Run()
    {
        (double wholeShare, double bytes) = RunFailures(rate: 0);
        (_, double bytesOfAll) = RunFailures(rate: 1);
        Table.Row("With 1% failing: failed traces that arrive whole", 100 * wholeShare, "%");
        Table.Row("With 1% failing: bytes that leave for 100 traces, beside sending all", 100 * bytes, 100 * bytesOfAll, "B");
        Table.Row("Memory for each of 100,000 held traces", HeldBytes(), "B");

        using TapperContender holding = NewSharing(new LocalChannel());
        using var reporting = new TapperContender(new OtlpOptions());
        Cost[] costs = Cost.Compare(15, () => Cost.Measure(100_000, () => Hold(holding, 100_000)), () => TraceSuite.FullLoad(reporting));
        if (!holding.Tracer.Stats.DroppedByReason.ContainsKey(DropReason.NotSampled))
            throw new InvalidOperationException("No held trace was dropped, so that cost was not measured.");
        Table.Rows("A trace that is held and dropped, beside one sent to OTLP", costs[0], costs[1]);
    }

    private static TapperContender NewSharing(IKeepChannel channel, double rate = 0) => new(new OtlpOptions(), rate, sample: sampling =>
    {
        sampling.Keep.Errors = true;
        sampling.Share.Channel = channel;
    });

    private static void Hold(TapperContender contender, int traces) => contender.Deliver(0, () => contender.TraceAtFullLoad(traces));

    private static double HeldBytes()
    {
        const int Traces = 100_000;
        using TapperContender holding = NewSharing(new LocalChannel());
        Hold(holding, 1);
        long before = GC.GetTotalMemory(forceFullCollection: true);
        Hold(holding, Traces);
        double each = (double)(GC.GetTotalMemory(forceFullCollection: true) - before) / Traces;
        TracerStats stats = holding.Tracer.Stats;
        return stats.Held == stats.Started ? each : throw new InvalidOperationException($"Not all traces are held: {stats}");
    }

    // Each trace has four spans in each of three services, and only the last service sees it fail.
    private static (double WholeShare, double BytesPerTrace) RunFailures(double rate)
    {
        const int Traces = 15_000;
        var channel = new LocalChannel();
        long channelBytes = 0;
        void Count(ReadOnlyMemory<byte> message) => Interlocked.Add(ref channelBytes, message.Length);
        using IDisposable counting = channel.SubscribeAsync(new ShareOptions().Name, Count, default).GetAwaiter().GetResult();
        TapperContender[] services = [.. Enumerable.Range(0, Services).Select(_ => NewSharing(channel, rate))];
        for (int i = 0; i < Traces; i++)
        {
            TapperId front = Serve(services[0].Tracer, default, i);
            Tapper.Finish(Serve(services[1].Tracer, front.Context, i));
            Tapper.Finish(Serve(services[2].Tracer, front.Context, i), annotations: [i % 100 == 99 ? Annotate.ErrorMessage("sold out") : default]);
            Tapper.Finish(front);
        }

        long expected = (rate == 0 ? Traces / 100 : Traces) * Services * Contender.SpansPerTrace;
        long Arrived() => services.Sum(service => service.Receiver.Spans);
        SpinWait.SpinUntil(() => Arrived() >= expected, TimeSpan.FromSeconds(10));
        Array.ForEach(services, service => service.Dispose());
        return ((double)Arrived() / expected, (double)(services.Sum(service => service.Receiver.Bytes) + channelBytes) / Traces);
    }

    private static TapperId Serve(Tracer tracer, TraceContext caller, int number)
    {
        Delta tier = Annotate.Tag("customer.tier", "gold");
        TapperId root = tracer.Join(caller, "order", annotations: [Annotate.Tag("http.method", "POST"), tier, Annotate.Tag("order.id", number)]);
        for (int i = 1; i < Contender.SpansPerTrace; i++)
            Tapper.FinishSpan(Tapper.StartSpan(root, "step", annotations: [Annotate.Tag("db.system", "sqlite"), tier, Annotate.Tag("rows", i)]));
        return root;
    }
}
