namespace Tapping;

public class StarvedPoolTests
{
    [Fact]
    public async Task An_answer_that_waits_for_a_thread_is_no_timeout() =>
        Assert.Equal((0, "1 attempt; started 1, delivered 1, held 0, dropped 0", ""), await ChildProcess.RunAsync(ReportWhileThePoolIsBlocked));

    // On real time, as a reporter's timeout is.
    private static void ReportWhileThePoolIsBlocked()
    {
        Assert.True(ThreadPool.SetMaxThreads(Environment.ProcessorCount, Environment.ProcessorCount));
        int attempts = 0;
        IReporter reporter = Reporter.From((_, token) =>
        {
            attempts++;
            for (int i = 0; i < Environment.ProcessorCount; i++)
                ThreadPool.QueueUserWorkItem(_ => Thread.Sleep(4000));
            return Task.Delay(3000, token);
        });
        using Tracer tracer =
            Tracer.Create(new TracerOptions { Reporters = { new CustomReporterOptions(reporter) { Timeout = TimeSpan.FromSeconds(2), MaxAttempts = 1 } } });
        Tapper.Finish(tracer.Start("work"));
        tracer.FlushAsync().GetAwaiter().GetResult();
        Console.Write($"{attempts} attempt; {tracer.Stats}");
    }
}
