using Microsoft.AspNetCore.Builder;

namespace Tapping;

/// <summary>The store is the whole process's, so nothing may run beside these.</summary>
[Collection(WholeProcess.Name)]
public sealed class ContextStoreTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose()
    {
        Tapper.Ctx.Store = null;
        _rig.Dispose();
    }

    [Fact]
    public async Task Jobs_that_take_turns_on_one_thread_each_keep_their_trace()
    {
        var scheduler = new JobStore();
        Tapper.Ctx.Store = scheduler;
        IEnumerator<int>[] jobs = [Job("a").GetEnumerator(), Job("b").GetEnumerator()];

        for (int turn = 0; turn < 3 * jobs.Length; turn++)
        {
            scheduler.Running = turn % jobs.Length;
            jobs[scheduler.Running].MoveNext();
        }

        await _rig.Tracer.FlushAsync();
        Assert.Equal(["a, a step", "b, b step"], _rig.Reporter.Traces.Select(trace => string.Join(", ", trace.Spans)).Order());
    }

    [Fact]
    public async Task Jobs_that_show_an_activity_keep_their_trace_and_their_baggage()
    {
        await using var host = new WebRig(_ => { });
        var scheduler = new JobStore();
        Tapper.Ctx.Store = scheduler;
        string[] names = ["a", "b"];
        List<string> seen = [];

        for (scheduler.Running = 0; scheduler.Running < names.Length; scheduler.Running++)
        {
            Tapper.Ctx.Start(names[scheduler.Running]);
            Tapper.Ctx.SetBaggage("job", names[scheduler.Running]);
        }
        for (scheduler.Running = 0; scheduler.Running < names.Length; scheduler.Running++)
        {
            seen.Add(Tapper.Ctx.Current.Baggage["job"]);
            Tapper.Ctx.Run($"{names[scheduler.Running]} step", () => { });
            Tapper.Ctx.Finish();
        }
        scheduler.Running = 0;

        await Tapper.Default.FlushAsync();
        Assert.Equal(names, seen);
        Assert.Equal(["a, a step", "b, b step"], host.Reporter.Traces.Select(trace => string.Join(", ", trace.Spans)).Order());
    }

    [Fact]
    public async Task A_request_is_in_the_store_while_it_runs()
    {
        var store = new FlowStore();
        Tapper.Ctx.Store = store;
        await using var web = new WebRig(app => app.MapGet("/", async () =>
        {
            await Task.Yield();
            return await Tapper.Ctx.RunAsync("step", () => Task.FromResult(store.Current is not null));
        }));

        Assert.Equal("true", await web.Client.GetStringAsync("/"));
        Assert.Equal(["GET /", "step"], (await web.Reporter.NextAsync()).Spans.Select(span => span.Name));
    }

    [Fact]
    public async Task RunAsync_gives_its_caller_the_store_back_as_it_was()
    {
        Tapper.Ctx.Store = new JobStore();
        TapperId root = _rig.Tracer.Start("root");
        var release = new TaskCompletionSource();
        using TraceScope scope = Tapper.Ctx.Use(root);

        Task waiting = Tapper.Ctx.RunAsync("waits", () => release.Task);

        Assert.Equal(root, Tapper.Ctx.Current);
        release.SetResult();
        await waiting;
    }

    [Fact]
    public async Task A_store_that_throws_only_warns()
    {
        Tapper.Ctx.Store = new JobStore { Running = -1 };

        using (Tapper.Ctx.Use(_rig.Tracer.Start("root")))
            Assert.True(Tapper.Ctx.Current.IsIgnored);

        await _rig.Log.LineWith("Tapper.Ctx.Store threw IndexOutOfRangeException");
    }

    private IEnumerable<int> Job(string name)
    {
        using TraceScope trace = Tapper.Ctx.Use(_rig.Tracer.Start(name));
        yield return 0;
        using (Tapper.Ctx.Span($"{name} step"))
            yield return 0;
        Tapper.Finish(Tapper.Ctx.Current);
    }

    private sealed class JobStore : IContextStore
    {
        private readonly object[] _byJob = new object[2];
        private readonly int _thread = Environment.CurrentManagedThreadId;

        public int Running { get; set; }

        // Other threads run no job.
        public object Current
        {
            get => Environment.CurrentManagedThreadId == _thread ? _byJob[Running] : null;
            set
            {
                if (Environment.CurrentManagedThreadId == _thread)
                    _byJob[Running] = value;
            }
        }
    }

    private sealed class FlowStore : IContextStore
    {
        private readonly AsyncLocal<object> _value = new();

        public object Current { get => _value.Value; set => _value.Value = value; }
    }
}
