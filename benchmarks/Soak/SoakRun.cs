using System.Diagnostics;
using System.Globalization;

namespace Tapping;

/// <summary>Mixed load while the receiver goes through its moods once a minute. It fails unless memory stays flat and every count agrees.</summary>
internal static class SoakRun
{
    private const int RoundsPerSecond = 200;
    private const int WarmUpMinutes = 2;

    private static readonly TimeSpan s_moodLength = TimeSpan.FromSeconds(15);

    /// <param name="args">The minutes, the multiple of the usual load, and <c>starved</c>.</param>
    public static void Run(string[] args)
    {
        int Number(int index, int usual, int least, int most)
        {
            int wanted = int.TryParse(args.ElementAtOrDefault(index), out int given) ? given : usual;
            return Math.Clamp(wanted, least, most);
        }

        int minutes = Number(0, usual: 10, least: WarmUpMinutes + 2, most: 60);
        int rate = RoundsPerSecond * Number(1, usual: 1, least: 1, most: 20);
        bool starves = args.Contains("starved");
        using var receiver = new Companion(["soak-receiver"]);
        using var app = new SoakApplication(receiver.Url);
        if (starves && !ThreadPool.SetMaxThreads(Environment.ProcessorCount, Environment.ProcessorCount))
            throw new InvalidOperationException("The thread pool could not be capped.");

        List<double> megabytes = [];
        int round = 0;
        for (int minute = 1; minute <= minutes; minute++)
        {
            foreach (Mood mood in Enum.GetValues<Mood>())
            {
                app.Stopping.ThrowIfCancellationRequested();
                receiver.Ask($"{mood}");
                if (starves)
                    BlockThePool();
                Pace(rate, () => app.RunRound(round++));
            }
            megabytes.Add(GC.GetTotalMemory(forceFullCollection: true) / 1e6);
            Console.WriteLine($"Minute {minute}: heap {megabytes[^1]:0.0} MB, working set {Environment.WorkingSet / 1e6:0} MB; {app.Tracer.Stats}");
        }
        Judge(app, receiver, megabytes[WarmUpMinutes..]);
    }

    // For longer than a reporter's timeout.
    private static void BlockThePool()
    {
        long start = Stopwatch.GetTimestamp();
        for (int i = 0; i < Environment.ProcessorCount; i++)
            ThreadPool.QueueUserWorkItem(_ => Thread.Sleep(Math.Max(0, 12_000 - (int)Stopwatch.GetElapsedTime(start).TotalMilliseconds)));
    }

    private static void Pace(int perSecond, Action work)
    {
        long start = Stopwatch.GetTimestamp();
        for (int done = 0; Stopwatch.GetElapsedTime(start) is var elapsed && elapsed < s_moodLength; Thread.Sleep(2))
        {
            for (; done < elapsed.TotalSeconds * perSecond; done++)
                work();
        }
    }

    private static void Judge(SoakApplication app, Companion receiver, List<double> megabytes)
    {
        SpinWait.SpinUntil(() => app.IsIdle && app.Tracer.Stats.Held == 0 && app.Logs.Stats.All(output => output.Held == 0), TimeSpan.FromMinutes(2));
        TracerStats spans = app.Tracer.Stats;
        ReporterStats lines = app.Logs.Stats[0];
        ReporterStats entries = app.Logs.Stats[1];
        long[] received = receiver.Ask($"{Mood.Healthy}");
        double earlier = megabytes[..(megabytes.Count / 2)].Max();
        double later = megabytes[(megabytes.Count / 2)..].Max();
        string heap = string.Create(
            CultureInfo.InvariantCulture, $"The heap's peak after warm-up: {earlier:0.0} MB in the first half, {later:0.0} MB in the second");
        bool spansAddUp = spans.Started == app.Counts.Spans && spans.Delivered == received[0] && spans.Held == 0;
        bool entriesAddUp = entries.Started == app.Counts.Entries && entries.Delivered == received[1] && entries.Held == 0;
        (string Finding, bool Holds)[] checks =
        [
            (heap, later <= earlier * 1.15),
            ($"Exceptions in the application: {app.Counts.Exceptions}", app.Counts.Exceptions == 0),
            ($"Spans: the application made {app.Counts.Spans}, the receiver has {received[0]}; {spans}", spansAddUp),
            ($"Log entries: the application made {app.Counts.Entries}, the receiver has {received[1]}; {entries}", entriesAddUp),
            ($"Ids obeyed: {spans.Sharing!.IdsObeyed}, of which too late: {spans.Sharing.IdsTooLate}", spans.Sharing.IdsObeyed > 0),
            ($"Findings: {string.Join(", ", spans.Findings)}", spans.Findings.ContainsKey(FindingKinds.RepeatedQuery)),
            ($"Console lines: {lines}", lines.Delivered == app.Counts.Entries),
        ];
        foreach ((string finding, bool holds) in checks)
            Console.WriteLine($"{(holds ? "ok" : "FAILED")}: {finding}");
        Console.WriteLine($"Batches that the receiver had twice and counted once: {received[2]}");
        Environment.ExitCode = checks.All(check => check.Holds) ? 0 : 1;
    }
}
