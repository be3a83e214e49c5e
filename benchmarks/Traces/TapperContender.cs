namespace Tapping;

internal sealed class TapperContender : Contender
{
    public TapperContender(HttpReporterOptions reporter, double rate = 1, string marker = StandardMarker, Action<SamplingOptions>? sample = null)
        : base(marker)
    {
        reporter.Handler = reporter.Url is null ? Receiver : null;
        var options = new TracerOptions { Service = "shop", Sampling = { Rate = rate }, Reporters = { reporter } };
        sample?.Invoke(options.Sampling);
        Tracer = Tracer.Create(options);
    }

    public Tracer Tracer { get; }

    public override void Trace(int number)
    {
        TapperId root = Tracer.Start("order", kind: SpanKind.Server,
            annotations: [Annotate.Tag("http.method", "POST"), Annotate.Tag("customer.tier", "gold"), Annotate.Tag("order.id", number)]);
        for (int i = 1; i < SpansPerTrace; i++)
        {
            TapperId child = Tapper.StartSpan(root, "step",
                annotations: [Annotate.Tag("db.system", "sqlite"), Annotate.Tag("customer.tier", "gold"), Annotate.Tag("rows", i)]);
            Tapper.FinishSpan(child);
        }
        Tapper.Finish(root);
    }

    public override void Flush() => Tracer.FlushAsync().GetAwaiter().GetResult();

    public override void Dispose() => Tracer.Dispose();
}
