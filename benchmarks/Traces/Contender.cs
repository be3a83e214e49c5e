namespace Tapping;

/// <summary>A tracer set up to run the standard trace: a root and three children, with three tags each.</summary>
/// <param name="marker">A text that each counted span has once.</param>
internal abstract class Contender(string marker) : IDisposable
{
    public const string StandardMarker = "customer.tier";
    public const int SpansPerTrace = 4;

    private const int TracesBetweenFlushes = 5_000;

    public DiscardingHandler Receiver { get; } = new(System.Text.Encoding.UTF8.GetBytes(marker));

    public double BytesPerSpan => (double)Receiver.Bytes / Receiver.Spans;

    /// <summary>Set if the spans go to a receiver in another process.</summary>
    public Companion? Remote { get; init; }

    private long SpansReceived => Remote?.Ask("")[0] ?? Receiver.Spans;

    public abstract void Trace(int number);

    public abstract void Flush();

    public void TraceAtFullLoad(int traces)
    {
        for (int i = 1; i <= traces; i++)
        {
            Trace(i);
            if (i % TracesBetweenFlushes == 0)
                Flush();
        }
    }

    /// <summary>Runs work, and fails unless the receiver then has every span of that many traces.</summary>
    public void Deliver(int traces, Action work) => DeliverSpans((long)traces * SpansPerTrace, work);

    public void DeliverSpans(long spans, Action work)
    {
        long expected = SpansReceived + spans;
        work();
        Flush();
        // OpenTelemetry's flush may return while its last batch is on the way.
        if (!SpinWait.SpinUntil(() => SpansReceived == expected, TimeSpan.FromSeconds(5)))
            throw new InvalidOperationException($"{GetType().Name} lost {expected - SpansReceived} spans, so its figures would not be fair.");
    }

    public abstract void Dispose();
}
