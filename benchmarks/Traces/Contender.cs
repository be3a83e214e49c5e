namespace Tapping;

/// <summary>A tracer set up to run the standard trace: a root and three children, with three tags each.</summary>
internal abstract class Contender : IDisposable
{
    public const int SpansPerTrace = 4;

    protected DiscardingHandler Receiver { get; } = new("customer.tier"u8.ToArray());

    public abstract void Trace(int number);

    public abstract void Flush();

    /// <summary>Runs work, and fails unless the receiver then has every span of that many traces.</summary>
    public void Deliver(int traces, Action work)
    {
        long expected = Receiver.Spans + ((long)traces * SpansPerTrace);
        work();
        Flush();
        // OpenTelemetry's flush may return while its last batch is on the way.
        if (!SpinWait.SpinUntil(() => Receiver.Spans == expected, TimeSpan.FromSeconds(5)))
            throw new InvalidOperationException($"{GetType().Name} lost {expected - Receiver.Spans} spans, so its figures would not be fair.");
    }

    public abstract void Dispose();
}
