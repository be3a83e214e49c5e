namespace Tapping;

public sealed class TraceLifeTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task A_trace_has_its_spans_with_their_parents_times_and_events()
    {
        TapperId id = _rig.Tracer.Start("fetch", remote: new ServiceEndpoint("stock"), annotations: [Annotate.HttpPath("/items"), Annotate.Tag("user", 42)]);
        _rig.Pass(1);
        TapperId child = Tapper.StartSpan(id, "parse", local: "json");
        TapperId grandchild = Tapper.StartSpan(child, "read");
        _rig.Pass(2);
        Tapper.UpdateSpan(child, Annotate.Tag("rows", 10), Annotate.WireReceive());
        Assert.Equal(child, Tapper.FinishSpan(grandchild));
        Assert.Equal(id, Tapper.FinishSpan(child));
        _rig.Pass(4);
        Tapper.Finish(id, annotations: [Annotate.HttpStatusCode(200)]);

        FinishedTrace trace = await _rig.Reporter.NextAsync();
        FinishedSpan root = trace.Root, parse = trace.Find("parse");
        Assert.Equal((id.TraceId, id.SpanId, null, SpanKind.Client), (root.TraceId, root.SpanId, root.ParentId, root.Kind));
        Assert.Equal((Rig.Epoch, 7.0, "shop", "stock"), (root.Start, root.Duration.TotalMilliseconds, root.Endpoint.Service, root.Remote.Service));
        Assert.Equal(["cs", "cr"], root.EventValues());
        Assert.Equal(["http.path=/items", "user=42", "http.status_code=200"], root.Tags.Select(tag => tag.ToString()));
        Assert.Equal((id.SpanId, 2.0, "json", 10L), (parse.ParentId, parse.Duration.TotalMilliseconds, parse.Value("lc"), parse.Value("rows")));
        Assert.Equal(Rig.Epoch.AddMilliseconds(3), Assert.Single(parse.Events).Timestamp);
        Assert.Equal(child.SpanId, trace.Find("read").ParentId);
    }

    [Fact]
    public async Task An_unsampled_trace_has_real_ids_and_records_nothing()
    {
        TapperId id = _rig.Tracer.Start("quiet", sample: false);
        TapperId child = Tapper.StartSpan(id, "child");
        Assert.Equal((id.TraceId, id.SpanId, false), (child.Context.TraceId, child.Context.ParentId, child.Context.Sampled));
        Assert.NotEqual(id.SpanId, child.SpanId);
        Assert.False(child.TraceId.IsEmpty || child.SpanId.IsEmpty);
        Assert.Equal(0, _rig.Stats.LiveTraces);
        Tapper.Finish(Tapper.FinishSpan(child));
        Assert.Empty(await _rig.SpansAsync());
    }

    [Fact]
    public async Task Debug_beats_a_refusal_to_sample()
    {
        Tapper.Finish(_rig.Tracer.Start("forced", sample: false, debug: true));
        Assert.True((await _rig.Reporter.NextAsync()).Debug);
    }

    [Fact]
    public void The_ignore_id_makes_every_call_do_nothing()
    {
        TapperId child = Tapper.UpdateSpan(Tapper.StartSpan(TapperId.Ignore, "child"), Annotate.Error());
        Tapper.Finish(child);
        Assert.Equal((TapperId.Ignore, TapperId.Ignore), (child, Tapper.FinishSpan(child)));
        Assert.True(child.Context.IsEmpty);
    }

    [Fact]
    public async Task A_closing_event_from_the_user_is_not_added_again()
    {
        TapperId id = _rig.Tracer.Start("serve", kind: SpanKind.Server);
        _rig.Pass(1);
        Tapper.UpdateSpan(id, Annotate.ServerSend());
        _rig.Pass(1);
        Tapper.Finish(id);
        Assert.Equal(
            [("sr", Rig.Epoch), ("ss", Rig.Epoch.AddMilliseconds(1))],
            (await _rig.Reporter.NextAsync()).Root.Events.Select(e => (e.Value, e.Timestamp)));
    }

    [Fact]
    public async Task Children_still_open_end_with_the_trace_as_unfinished()
    {
        TapperId id = _rig.Tracer.Start("root");
        Tapper.StartSpan(id, "open", kind: SpanKind.Client);
        _rig.Pass(5);
        Tapper.Finish(id);
        FinishedSpan open = (await _rig.Reporter.NextAsync()).Find("open");
        Assert.Equal((SpanEnding.Unfinished, 5.0), (open.Ending, open.Duration.TotalMilliseconds));
        Assert.Equal(["cs", "unfinished"], open.EventValues());
    }

    [Fact]
    public async Task A_quiet_trace_times_out_and_any_call_restarts_the_wait()
    {
        TapperId id = _rig.Tracer.Start("root");
        Tapper.FinishSpan(Tapper.StartSpan(id, "done"));
        _rig.Pass(20_000);
        Tapper.StartSpan(id, "open");
        _rig.Pass(29_999);
        Assert.DoesNotContain(await _rig.SpansAsync(), span => span.Name != "done");
        _rig.Pass(1);

        FinishedTrace trace = await _rig.Reporter.NextAsync(trace => trace.Root is not null);
        Assert.Equal((SpanEnding.Timeout, 50.0), (trace.Root.Ending, trace.Root.Duration.TotalSeconds));
        Assert.Equal(["timeout"], trace.Find("open").EventValues());
        Assert.Equal(SpanEnding.Finished, (await _rig.SpansAsync()).Named("done").Ending);
    }

    [Fact]
    public async Task A_trace_may_have_its_own_ttl_endpoint_and_reporter()
    {
        var own = new TestReporter { Patience = Wait.Patience };
        _rig.Tracer.Start("long");
        await _rig.Tracer.FlushAsync();
        _rig.Tracer.Start("short", ttl: TimeSpan.FromSeconds(1), endpoint: new ServiceEndpoint("batch"), reporter: own);
        _rig.Pass(1000);
        Assert.Equal("batch", (await own.NextAsync()).Root.Endpoint.Service);
        Assert.Empty(await _rig.SpansAsync());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_async_root_waits_for_quiet_and_covers_its_last_child(bool byFinish)
    {
        TapperId id = _rig.Tracer.Start("root", kind: SpanKind.Server);
        TapperId job = Tapper.StartSpan(id, "job", annotations: byFinish ? [] : [Annotate.Async()]);
        _rig.Pass(2);
        Tapper.Finish(id, async: byFinish);
        _rig.Pass(3);
        Tapper.FinishSpan(Tapper.StartSpan(job, "started later"));
        _rig.Pass(4);
        Tapper.FinishSpan(job);
        Assert.Empty(await _rig.SpansAsync());
        _rig.Time.Advance(Rig.Ttl);

        FinishedTrace trace = await _rig.Reporter.NextAsync();
        Assert.Equal([SpanEnding.Finished, SpanEnding.Finished, SpanEnding.Finished], trace.Spans.Select(span => span.Ending));
        Assert.Equal(9, trace.Root.Duration.TotalMilliseconds);
        Assert.Contains("async", trace.Root.EventValues());
        Assert.Equal(Rig.Epoch.AddMilliseconds(2), trace.Root.Events.Single(e => e.Value == "ss").Timestamp);
    }

    [Fact]
    public async Task Only_the_open_child_of_an_async_trace_times_out()
    {
        TapperId id = _rig.Tracer.Start("root");
        Tapper.StartSpan(id, "lost");
        Tapper.Finish(id, async: true);
        _rig.Time.Advance(Rig.Ttl);
        Assert.Equal([SpanEnding.Finished, SpanEnding.Timeout], (await _rig.Reporter.NextAsync()).Spans.Select(span => span.Ending));
    }

    [Fact]
    public async Task A_late_span_is_reported_alone_within_one_ttl_and_counted_after_that()
    {
        TapperId id = _rig.Tracer.Start("root");
        Tapper.Finish(id);
        await _rig.Reporter.NextAsync();
        _rig.Pass(29_999);
        Assert.Equal(id, Tapper.FinishSpan(Tapper.StartSpan(id, "late")));
        FinishedSpan late = Assert.Single((await _rig.Reporter.NextAsync()).Spans);
        Assert.Equal((id.TraceId, id.SpanId), (late.TraceId, late.ParentId));

        _rig.Pass(1);
        Tapper.FinishSpan(Tapper.StartSpan(Tapper.StartSpan(id, "too late"), "its child"));
        Assert.False(await _rig.Tracer.FlushAsync());
        Assert.Equal((4, 2, 0, 2), _rig.Stats.Counts());
        Assert.Equal(2, _rig.Stats.DroppedByReason[DropReason.TooLate]);
        await _rig.Log.LineWith("Annotate.Link");
    }

    [Theory]
    [InlineData(false, 3_000)]
    [InlineData(true, 9_000)]
    public async Task A_background_loop_cannot_keep_a_trace_growing(bool async, int reported)
    {
        using var rig = new Rig(options => options.Limits.AsyncLifetime = TimeSpan.FromMinutes(1));
        TapperId id = rig.Tracer.Start("request");
        Tapper.Finish(id, async);
        for (int i = 0; i < 12_000; i++)
        {
            Tapper.FinishSpan(Tapper.StartSpan(id, "tick"));
            rig.Pass(10);
        }
        Assert.Equal(reported, (await rig.SpansAsync()).Count(span => span.Name == "tick"));
        Assert.Equal(0, rig.Stats.LiveTraces);
    }

    [Fact]
    public async Task Old_ids_never_touch_the_trace_that_reuses_their_actor()
    {
        TapperId old = _rig.Tracer.Start("old"), oldChild = Tapper.StartSpan(old, "old child");
        Tapper.Finish(old);
        await _rig.Tracer.FlushAsync();
        TapperId next = _rig.Tracer.Start("next");
        await _rig.Tracer.FlushAsync();

        Tapper.UpdateSpan(old, Annotate.Name("stolen"));
        Tapper.FinishSpan(oldChild);
        Tapper.Finish(old);
        Assert.Equal(2, (await _rig.SpansAsync()).Count);
        Tapper.Finish(next);
        Assert.Equal(["old", "old child", "next"], (await _rig.SpansAsync()).Select(span => span.Name));
        Assert.Equal(1, _rig.Stats.DroppedAnnotations);
    }

    [Fact]
    public async Task Finishing_a_span_twice_keeps_its_first_end()
    {
        TapperId id = _rig.Tracer.Start("root"), child = Tapper.StartSpan(id, "child");
        _rig.Pass(1);
        Tapper.FinishSpan(child);
        _rig.Pass(1);
        Tapper.FinishSpan(child);
        Tapper.Finish(id);
        Assert.Equal(1, (await _rig.Reporter.NextAsync()).Find("child").Duration.TotalMilliseconds);
    }

    [Fact]
    public async Task Given_timestamps_are_used_and_a_span_lasts_at_least_a_microsecond()
    {
        DateTimeOffset then = Rig.Epoch.AddHours(-1);
        TapperId id = _rig.Tracer.Start("root", timestamp: then);
        Tapper.UpdateSpan(id, then.AddSeconds(1), Annotate.Event("seen"));
        Tapper.FinishSpan(Tapper.StartSpan(id, "backwards", timestamp: then), timestamp: DateTimeOffset.MinValue);
        Tapper.Finish(id, timestamp: then.AddSeconds(2));
        FinishedTrace trace = await _rig.Reporter.NextAsync();
        Assert.Equal([then, then.AddSeconds(1), then.AddSeconds(2)], trace.Root.Events.Select(e => e.Timestamp));
        Assert.Equal(1, trace.Find("backwards").Duration.TotalMicroseconds);
    }

    [Fact]
    public async Task A_step_of_the_wall_clock_bends_nothing()
    {
        var clock = new SteppingClock();
        using var rig = new Rig(options => options.TimeProvider = clock);
        TapperId id = rig.Tracer.Start("root");
        (clock.Wall, clock.Ticks) = (Rig.Epoch.AddSeconds(-1), 10_000);
        Tapper.FinishSpan(Tapper.StartSpan(id, "child"));
        Tapper.Finish(id);
        FinishedTrace trace = await rig.Reporter.NextAsync();
        Assert.Equal((1.0, Rig.Epoch.AddMilliseconds(1)), (trace.Root.Duration.TotalMilliseconds, trace.Find("child").Start));
    }

    private sealed class SteppingClock : TimeProvider
    {
        public DateTimeOffset Wall { get; set; } = Rig.Epoch;

        public long Ticks { get; set; }

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override DateTimeOffset GetUtcNow() => Wall;

        public override long GetTimestamp() => Ticks;
    }
}
