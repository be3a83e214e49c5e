namespace Tapping;

public class JoinTests
{
    private static readonly TraceId s_trace = TraceId.Parse("463ac35c9f6413adf8485a3953bb6124");
    private static readonly SpanId s_span = new(0xb2), s_parent = new(0xa1);

    [Fact]
    public async Task Plain_ids_share_the_callers_span()
    {
        using var rig = new Rig();
        Tapper.Finish(rig.Tracer.Join(s_trace, s_span, s_parent, sample: true, name: "receive", remote: new ServiceEndpoint("web")));
        FinishedSpan span = (await rig.Reporter.NextAsync()).Root;
        Assert.Equal((s_trace, s_span, s_parent, true, "web"), (span.TraceId, span.SpanId, span.ParentId, span.Shared, span.Remote.Service));
        Assert.Equal(["sr", "ss"], span.EventValues());
    }

    [Fact]
    public void A_context_is_shared_only_if_it_came_as_B3()
    {
        using var rig = new Rig();
        var context = new TraceContext { TraceId = s_trace, SpanId = s_span };
        var headers = new Dictionary<string, string>();
        HeaderFormat.B3.Inject(context, headers);
        Assert.Equal(s_span, rig.Tracer.Join(HeaderFormat.B3.Extract(headers)).SpanId);
        Assert.Equal(s_span, rig.Tracer.Join(context).ParentId);
    }

    [Fact]
    public void One_reporter_that_cannot_share_makes_it_a_child()
    {
        using var rig = new Rig(options =>
        {
            options.Reporters.Add(new NullReporter());
            options.Reporters.Add(new NoSharing());
        });
        TapperId id = rig.Tracer.Join(s_trace, s_span, s_parent);
        Assert.Equal(s_span, id.ParentId);
        Assert.NotEqual(s_span, id.SpanId);
    }

    [Fact]
    public void An_empty_context_starts_a_new_trace_and_a_bare_decision_is_obeyed()
    {
        using var rig = new Rig();
        TapperId fresh = rig.Tracer.Join(default(TraceContext)), refused = rig.Tracer.Join(new TraceContext { Sampled = false });
        Assert.Equal((true, false, null), (fresh.Sampled, fresh.TraceId.IsEmpty, fresh.ParentId));
        Assert.Equal((false, false), (refused.Sampled, refused.TraceId.IsEmpty));
    }

    private sealed class NoSharing : IReporter
    {
        public bool SupportsSharedSpans => false;

        public Task ReportAsync(IReadOnlyList<FinishedTrace> traces, CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
