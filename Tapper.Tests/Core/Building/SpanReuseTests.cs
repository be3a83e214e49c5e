namespace Tapping;

public sealed class SpanReuseTests : IDisposable
{
    private readonly Receiver<ZipkinSpan> _zipkin = new(StrictZipkin.Decode);

    public void Dispose() => _zipkin.Dispose();

    [Fact]
    public async Task A_span_shows_nothing_of_the_one_whose_memory_it_has()
    {
        using Rig rig = NewRig();
        for (int round = 0; round < 10; round++)
        {
            rig.Finish(20, "full", Annotate.Tag("a", 1), Annotate.Error(), Annotate.ServerAddress(new ServiceEndpoint("db")), Annotate.Service("other"));
            await rig.Tracer.FlushAsync();
            rig.Finish(20, "bare");
            await rig.Tracer.FlushAsync();
        }
        Assert.Equal(400, _zipkin.Items.DistinctBy(span => span.TraceId).Count());
        Assert.Equal(
            200,
            _zipkin.Items.Count(span => span is { Name: "bare", Tags.Count: 0, Annotations: [], RemoteEndpoint: null, LocalEndpoint.ServiceName: "shop" }));
    }

    [Fact]
    public async Task A_trace_that_a_subscriber_or_a_predicate_was_given_stays_as_it_was()
    {
        var kept = new List<FinishedTrace>();
        using Rig rig = NewRig(options => options.Sampling.Keep.Predicate = trace =>
        {
            kept.Add(trace);
            return false;
        });
        Tapper.Finish(rig.Tracer.Join(new TraceContext { Sampled = false }, "judged"));
        await rig.Tracer.FlushAsync();
        using (TraceSubscription live = rig.Tracer.Subscribe())
        {
            rig.Finish(1, "watched");
            kept.Add(await live.FirstAsync());
        }
        for (int round = 0; round < 10; round++)
        {
            rig.Finish(20);
            await rig.Tracer.FlushAsync();
        }
        Assert.Equal(["judged", "watched"], kept.Select(trace => trace.Root.Name).Order());
    }

    private Rig NewRig(Action<TracerOptions> configure = null) => new($"reporters.zipkin.url = \"{_zipkin.Url}\"", configure);
}
