namespace Tapping;

public sealed class TracedTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task Every_kind_of_method_has_a_span_that_ends_when_its_task_does()
    {
        var gate = new TaskCompletionSource();
        var cart = new Cart<string>(gate.Task);
        TapperId root = _rig.Tracer.Start("root");
        using (Tapper.Ctx.Use(root))
        {
            Assert.Equal((7, 8), (cart.Public(7, out int more), more));
            (Task plain, Task<int> typed, Task value, Task<string> generic) =
                (cart.WaitAsync(), cart.CountAsync(), cart.ValueAsync().AsTask(), cart.EchoAsync("x").AsTask());
            Assert.Equal(root, Tapper.Ctx.Current);
            _rig.Pass(5);
            gate.SetResult();
            await Task.WhenAll(plain, value);
            Assert.Equal((1, "x"), (await typed, await generic));
        }
        Tapper.Finish(root);
        Assert.Equal(
            ["root 0 5", "Cart.Public 1 0", "Cart.Hidden 2 0", "Cart.WaitAsync 1 5", "Cart.CountAsync 1 5", "Cart.Hidden 2 0", "Cart.ValueAsync 1 5", "echo 1 5"],
            SpanTree.InOrder(await _rig.SpansAsync()).Select(row => $"{row.Span.Name} {row.Depth} {row.Span.Duration.Milliseconds}"));
        FinishedSpan echo = (await _rig.SpansAsync()).Named("echo");
        Assert.Equal((SpanKind.Client, "orders-db", "db"), (echo.Kind, echo.Endpoint.Service, echo.Value("span.type")));
    }

    [Fact]
    public async Task Exceptions_and_cancellation_are_recorded_and_pass_through_unchanged()
    {
        var fault = new InvalidOperationException("boom");
        TaskCompletionSource failing = new(), canceled = new();
        TapperId root = _rig.Tracer.Start("root");
        using (Tapper.Ctx.Use(root))
        {
            Assert.Same(fault, Assert.Throws<InvalidOperationException>(() => Throw(fault)));
            (Task first, Task second) = (new Cart<int>(failing.Task).WaitAsync(), new Cart<int>(canceled.Task).WaitAsync());
            failing.SetException([fault, new TimeoutException()]);
            canceled.SetCanceled();
            await Task.WhenAll(first, second).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            Assert.Equal((2, true, true), (first.Exception.InnerExceptions.Count, second.IsCanceled, fault.StackTrace.Contains(nameof(Throw))));
        }
        Tapper.Finish(root);
        Assert.Equal(
            ["System.InvalidOperationException", "System.AggregateException", "canceled"],
            (await _rig.SpansAsync()).Skip(1).Select(span => span.Value("exception.type") ?? span.Events.Single().Value));
    }

    [Fact]
    public async Task A_call_outside_a_trace_starts_one_only_if_asked_and_can_name_its_tracer()
    {
        using var billing = new Rig("name = billing");
        Assert.True(NotStarting().IsIgnored);
        await BillAsync();
        TapperId root = _rig.Tracer.Start("root");
        using (Tapper.Ctx.Use(root))
            await BillAsync();
        Assert.Equal([null, root.SpanId], (await billing.SpansAsync()).Select(span => span.ParentId).OrderBy(parent => parent.HasValue));
        Assert.Equal(1, _rig.Stats.Started);
    }

    [Traced]
    private static void Throw(Exception fault) => throw fault;

    [Traced]
    private static TapperId NotStarting() => Tapper.Ctx.Current;

    [Traced(StartsTrace = true, Tracer = "billing")]
    private static async Task BillAsync() => await Task.Yield();

    [Traced]
    private sealed class Cart<T>(Task gate)
    {
        private Task Gate => gate;

        public int Public(int number, out int more) => (more = Hidden(number) + (Gate.IsCompleted ? 0 : 1)) - 1;

        public Task WaitAsync() => Gate;

        public async Task<int> CountAsync()
        {
            await Gate;
            return Hidden(1);
        }

        public async ValueTask ValueAsync() => await Gate;

        [Traced("echo", Kind = SpanKind.Client, Service = "orders-db", Type = "db")]
        public async ValueTask<T> EchoAsync(T value)
        {
            await Gate;
            return value;
        }

        private static TValue Hidden<TValue>(TValue value) => value;
    }

    [Fact]
    public async Task A_methods_attribute_inherits_what_its_class_sets()
    {
        TapperId root = _rig.Tracer.Start("root");
        using (Tapper.Ctx.Use(root))
            Ledger.Read();
        Tapper.Finish(root);
        FinishedSpan span = (await _rig.SpansAsync()).Named("Ledger.Read");
        Assert.Equal((SpanKind.Local, "ledger-db"), (span.Kind, span.Endpoint.Service));
        Assert.Equal("span.type=db resource.name=SELECT team=books tier=a=b", string.Join(' ', span.Tags));
    }

    [Traced(Kind = SpanKind.Client, Service = "ledger-db", Type = "db", Tags = ["team=books", "tier=1"])]
    private static class Ledger
    {
        [Traced(Kind = SpanKind.Local, Resource = "SELECT", Tags = ["tier=a=b"])]
        public static int Read() => 1;
    }
}
