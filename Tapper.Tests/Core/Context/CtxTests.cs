namespace Tapping;

public sealed class CtxTests : IDisposable
{
    private readonly Rig _rig = new();
    private readonly TapperId _root;

    public CtxTests() => _root = _rig.Tracer.Start("root");

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task Scopes_nest_across_await_and_parallel_tasks()
    {
        using (Tapper.Ctx.Use(_root))
        using (Tapper.Ctx.Span("outer"))
        {
            await Task.WhenAll(Enumerable.Range(0, 2).Select(i => Task.Run(async () =>
            {
                using TraceScope scope = Tapper.Ctx.Span($"task {i}");
                await Task.Yield();
                Tapper.Ctx.Update(Annotate.Tag("i", i));
            })));
            Tapper.Ctx.Update(Annotate.Tag("i", "outer"));
        }
        Assert.Equal(TapperId.Ignore, Tapper.Ctx.Current);
        Assert.Equal(["root>outer outer", "outer>task 0 0", "outer>task 1 1"], await EdgesAsync(span => $" {span.Value("i")}"));
    }

    [Fact]
    public async Task Scopes_may_end_out_of_order_and_twice()
    {
        using TraceScope use = Tapper.Ctx.Use(_root);
        TraceScope first = Tapper.Ctx.Span("first"), second = Tapper.Ctx.Span("second");
        first.Dispose();
        Assert.Equal(second.Id, Tapper.Ctx.Current);
        second.Dispose();
        first.Dispose();
        Assert.Equal(_root, Tapper.Ctx.Current);
        Assert.Equal(["root>first", "first>second"], await EdgesAsync());
    }

    [Fact]
    public async Task A_scope_in_an_async_iterator_never_leaks_to_its_consumer()
    {
        static async IAsyncEnumerable<int> Rows()
        {
            using TraceScope scope = Tapper.Ctx.Span("rows");
            yield return 1;
            await Task.Yield();
            yield return 2;
        }
        using TraceScope use = Tapper.Ctx.Use(_root);
        await foreach (int row in Rows())
            Tapper.Ctx.Span($"use {row}").Dispose();
        Assert.Equal(_root, Tapper.Ctx.Current);
        Assert.Equal(["root>rows", "root>use 1", "root>use 2"], await EdgesAsync());
    }

    [Fact]
    public async Task Enumerate_keeps_its_span_current_after_each_yield()
    {
        static async IAsyncEnumerable<int> Pages()
        {
            for (int page = 0; page < 2; page++)
            {
                await Tapper.Ctx.RunAsync($"page {page}", async () => await Task.Yield());
                yield return page;
            }
        }
        using TraceScope use = Tapper.Ctx.Use(_root);
        await foreach (int page in Tapper.Ctx.Enumerate("list", Pages()))
            Assert.Equal(_root, Tapper.Ctx.Current);
        Assert.Equal(["root>list", "list>page 0", "list>page 1"], await EdgesAsync());
    }

    [Fact]
    public async Task Run_gives_the_result_or_records_the_exception_and_rethrows_it()
    {
        using TraceScope use = Tapper.Ctx.Use(_root);
        var fault = new InvalidOperationException("boom");
        Assert.Equal((1, 2), (Tapper.Ctx.Run("a", () => 1), await Tapper.Ctx.RunAsync("b", () => Task.FromResult(2))));
        Assert.Same(fault, Assert.Throws<InvalidOperationException>(() => Tapper.Ctx.Run("c", () => throw fault)));
        Assert.Same(fault, await Assert.ThrowsAsync<InvalidOperationException>(() => Tapper.Ctx.RunAsync("d", () => Task.FromException(fault))));
        Assert.Equal(["root>a", "root>b", "root>cboom", "root>dboom"], await EdgesAsync(span => $"{span.Value("error")}"));
    }

    [Fact]
    public async Task Using_the_ignore_id_detaches_from_the_trace()
    {
        using (Tapper.Ctx.Use(_root))
        using (Tapper.Ctx.Use(TapperId.Ignore))
            Tapper.Ctx.Span("hidden").Dispose();
        Assert.Empty(await EdgesAsync());
    }

    // In a process of its own, since other tests' hosts replace and stop the default tracer.
    [Fact]
    public async Task The_twins_move_the_current_id() => Assert.Equal((0, "", ""), await ChildProcess.RunAsync(UseTheTwinsAsync));

    private static async Task UseTheTwinsAsync()
    {
        TapperId root = Tapper.Start("root", sample: false);
        var reporter = new TestReporter { Patience = Wait.Patience };
        using TraceScope use = Tapper.Ctx.Use(root);
        TapperId own = Tapper.Ctx.Start("own", reporter: reporter);
        Assert.Equal(Tapper.Ctx.StartSpan("child"), Tapper.Ctx.UpdateSpan(Annotate.Tag("k", 1)));
        Assert.Equal(own, Tapper.Ctx.FinishSpan());
        Tapper.Ctx.Join(own.Context, "joined", reporter: reporter);
        Tapper.Ctx.Finish();
        Assert.Equal(own, Tapper.Ctx.Current);
        Tapper.Ctx.Finish();
        Assert.Equal(root, Tapper.Ctx.Current);
        Assert.Equal(1L, (await reporter.NextAsync(trace => trace.Root.Name == "own")).Find("child").Value("k"));
        Assert.Equal(own.SpanId, (await reporter.NextAsync()).Root.ParentId);
    }

    private async Task<IEnumerable<string>> EdgesAsync(Func<FinishedSpan, string> detail = null)
    {
        Tapper.Finish(_root);
        List<FinishedSpan> spans = await _rig.SpansAsync();
        Assert.All(spans, span => Assert.Equal(SpanEnding.Finished, span.Ending));
        return spans.Skip(1).OrderBy(span => span.Name).Select(
            span => $"{spans.Single(parent => parent.SpanId == span.ParentId).Name}>{span.Name}{detail?.Invoke(span)}");
    }
}
