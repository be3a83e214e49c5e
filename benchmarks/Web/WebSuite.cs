namespace Tapping;

/// <summary>What tracing adds to a request. The three servers and the receiver are processes of their own, and this one sends the load.</summary>
internal static class WebSuite
{
    private const int WarmUpRounds = 25;
    private const int CountedRounds = 61;

    public static void RunSampled() => Run("a web request", new WebLoad("/items/", Requests: 16_000, SpansEach: 1));

    public static void RunUnsampled() => Run("an unsampled web request", new WebLoad("/items/", Requests: 16_000, SpansEach: 0));

    public static void RunWithCalls() =>
        Run("a request with an HTTP call and a SQL query", new WebLoad("/orders/", Requests: 2_048, SpansEach: 3, Connections: 16));

    private static void Run(string subject, WebLoad load)
    {
        using Companion receiver = CountingReceiver.Start();
        using LoadedServer untraced = new("none", load, receiver), ours = new("tapper", load, receiver), theirs = new("opentelemetry", load, receiver);
        Rounds.TakeTurns(WarmUpRounds, untraced.Load, ours.Load, theirs.Load);
        List<Cost>[] rounds = Rounds.TakeTurns(CountedRounds, untraced.Load, ours.Load, theirs.Load);

        Table.Row($"Without tracing, {subject}: CPU", rounds[0].Median(cost => cost.CpuMicros), "µs");
        Table.Rows($"Added to {subject}", Added(rounds[1], rounds[0]), Added(rounds[2], rounds[0]));
        if (load.SpansEach == 1)
            Table.Row("OTLP: sent for a request's span", ours.BytesPerSpan, theirs.BytesPerSpan, "B");
    }

    // Each round is set against the untraced one next to it, since the machine's speed drifts by more than the difference.
    private static Cost Added(List<Cost> traced, List<Cost> untraced)
    {
        Cost[] added = [.. traced.Zip(untraced, (with, without) => new Cost(with.CpuMicros - without.CpuMicros, with.Bytes - without.Bytes))];
        return new Cost(added.Median(cost => cost.CpuMicros), added.Median(cost => cost.Bytes));
    }
}
