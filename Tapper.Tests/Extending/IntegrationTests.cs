namespace Tapping;

public sealed class IntegrationTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task A_held_root_outlasts_its_ttl_and_waits_for_its_children()
    {
        var caller = new TraceContext { TraceId = new TraceId(1, 2), SpanId = new SpanId(3), Sampled = true };
        TapperId job = Tapper.Integration.StartHeld(_rig.Tracer, caller, "job", SpanKind.Consumer, spanId: new SpanId(4));
        _rig.Time.Advance(3 * Rig.Ttl);
        TapperId child = Tapper.Integration.StartChild(job, "upload", spanId: new SpanId(5));
        Tapper.Integration.FinishAfterChildren(job);
        _rig.Pass(1000);
        Tapper.Integration.FinishAfterChildren(child);

        FinishedTrace trace = await _rig.Reporter.NextAsync();
        Assert.Equal(["3>4 Finished 90", "4>5 Finished 1"], trace.Spans.Select(Describe));
        Assert.Same(_rig.Tracer, Tapper.Integration.TracerOf(child));

        static string Describe(FinishedSpan span) => $"{span.ParentId.Value.Value}>{span.SpanId.Value} {span.Ending} {span.Duration.TotalSeconds}";
    }

    [Fact]
    public async Task Finishing_an_independent_span_twice_does_not_cut_another_short()
    {
        TapperId root = _rig.Tracer.Start("root");
        TapperId first = Tapper.Integration.StartChild(root, "first", isIndependent: true);
        TapperId second = Tapper.Integration.StartChild(root, "second", isIndependent: true);
        Tapper.Finish(root);
        Tapper.Integration.FinishAfterChildren(first);
        Tapper.Integration.FinishAfterChildren(first);
        Tapper.Integration.RecordException(second, new TimeoutException("no answer"));
        Tapper.Integration.FinishAfterChildren(second);

        FinishedSpan span = (await _rig.SpansAsync()).Named("second");
        Assert.Equal(SpanEnding.Finished, span.Ending);
        Assert.Equal("no answer", span.Value("error"));
    }

    [Fact]
    public async Task A_warning_goes_where_the_tracers_own_go()
    {
        Tapper.Integration.Warn(_rig.Tracer, "queue", "The queue's client is too old.");

        await _rig.Log.LineWith("The queue's client is too old.");
    }
}
