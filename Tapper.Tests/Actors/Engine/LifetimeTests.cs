namespace Tapping;

public class LifetimeTests
{
    [Fact]
    public async Task Disposing_reports_open_traces_and_counts_what_comes_later()
    {
        using var rig = new Rig();
        rig.Finish(3);
        TapperId seen = rig.Tracer.Start("seen open");
        await rig.Tracer.FlushAsync();
        rig.Tracer.Start("unseen open");
        await rig.Tracer.DisposeAsync();
        Assert.Equal(2, rig.Reporter.Traces.Count(trace => trace.Root.Ending == SpanEnding.Unfinished));

        Tapper.StartSpan(seen, "after");
        rig.Finish(1);
        Assert.Equal((7, 5, 0, 2), rig.Stats.Counts());
    }

    [Fact]
    public async Task Disposing_ends_at_its_deadline_and_counts_what_was_left()
    {
        using var rig = new Rig(options =>
        {
            options.ShutdownTimeout = TimeSpan.FromMilliseconds(1);
            options.Reporters.Add(Reporter.From((_, _) => new TaskCompletionSource().Task));
        });
        rig.Finish(2);
        await rig.Tracer.BeginStop().WaitAsync(Wait.Patience);
        Assert.Equal(2, rig.Stats.DroppedByReason[DropReason.Shutdown]);
        Assert.False(await rig.Tracer.FlushAsync().WaitAsync(Wait.Patience));
        await rig.Log.LineWith("tapper.shutdown-timeout");
    }

    [Fact]
    public async Task A_cancelled_flush_gives_false()
    {
        var release = new TaskCompletionSource();
        using var rig = new Rig(options => options.Reporters.Add(Reporter.From((_, _) => release.Task)));
        rig.Finish(1);
        Assert.False(await rig.Tracer.FlushAsync(new CancellationToken(canceled: true)));
        release.SetResult();
    }

    [Fact]
    public async Task Tracers_share_nothing()
    {
        using Rig first = new(), second = new();
        TapperId id = second.Tracer.Start("second");
        await first.Tracer.DisposeAsync();
        Tapper.Finish(Tapper.FinishSpan(Tapper.StartSpan(id, "child")));
        Assert.Equal((2, 0), ((await second.SpansAsync()).Count, first.Stats.Started));
    }

    [Fact]
    public async Task The_callers_async_locals_reach_no_reporter()
    {
        var secret = new AsyncLocal<string> { Value = "the first request's" };
        string seen = "not called";
        using var rig = new Rig(options => options.Reporters.Add(Reporter.From(_ => seen = secret.Value)));
        rig.Finish(1);
        await rig.Tracer.FlushAsync();
        Assert.Null(seen);
    }

    [Fact]
    public async Task Returning_from_Main_delivers_everything_and_prints_nothing()
    {
        await using var zipkin = new Receiver<ZipkinSpan>(StrictZipkin.Decode);
        using var scratch = new Scratch();
        string file = scratch.Write("a.conf", "tapper { shutdown-timeout = 60s, reporters.zipkin { url = \"http://127.0.0.1:1\", url = ${?ZIPKIN_URL} } }");
        Assert.Equal((0, "", ""), await ChildProcess.RunAsync(TraceAndReturn, ("TAPPER_CONFIG", file), ("ZIPKIN_URL", zipkin.Url.ToString())));
        Assert.Equal(["done", "done", "done", "open"], zipkin.Items.Select(span => span.Name).Order());
    }

    [Fact]
    public async Task A_crash_delivers_everything_and_stays_a_crash()
    {
        (int exitCode, string output, string errors) = await ChildProcess.RunAsync(TraceAndThrow);
        Assert.Equal((true, 4, true), (exitCode != 0, PrintedSpans(output), errors.Contains("FormatException: the end")));
    }

    [Fact]
    public async Task Keeping_errors_keeps_the_traces_that_a_crash_cuts_short()
    {
        (_, string output, _) = await ChildProcess.RunAsync(PassOverAndThrow);

        Assert.Contains("cut short", output);
        Assert.DoesNotContain("went well", output);
    }

    [Fact]
    public async Task With_no_configuration_traces_are_printed_without_colour_into_a_pipe()
    {
        (int exitCode, string output, _) = await ChildProcess.RunAsync(TraceAndReturn);
        Assert.Equal((0, 4), (exitCode, PrintedSpans(output)));
        Assert.DoesNotContain('\e', output);
    }

    [Theory]
    [InlineData("ignore", "no-op", "")]
    [InlineData("warn", "no-op", "Tapper: Tapper.Ctx.Span was called with no current trace")]
    [InlineData("throw", "threw", "")]
    public async Task A_setting_says_what_Ctx_does_without_a_trace(string setting, string outcome, string warning)
    {
        using var scratch = new Scratch();
        (_, string output, string errors) =
            await ChildProcess.RunAsync(UseCtxWithoutTrace, ("TAPPER_CONFIG", scratch.Write("a.conf", $"tapper.missing-context = {setting}")));
        Assert.Equal((outcome, warning), (output, errors.Split(". ")[0]));
    }

    private static int PrintedSpans(string output) => output.Split("  Tapper.Tests  ").Length - 1;

    private static void TraceAndReturn()
    {
        for (int i = 0; i < 3; i++)
            Tapper.Finish(Tapper.Start("done"));
        Tapper.Start("open");
    }

    private static void PassOverAndThrow()
    {
        Tracer tracer = Tracer.FromHocon("tapper.sampling { rate = 0, keep.errors = on }");
        Tapper.Finish(tracer.Start("went well"));
        tracer.Start("cut short");
        throw new FormatException("the end");
    }

    private static void TraceAndThrow()
    {
        TraceAndReturn();
        throw new FormatException("the end");
    }

    private static void UseCtxWithoutTrace()
    {
        try
        {
            Console.Write(Tapper.Ctx.Span("orphan").Id.IsIgnored ? "no-op" : "traced");
        }
        catch (InvalidOperationException)
        {
            Console.Write("threw");
        }
    }
}
