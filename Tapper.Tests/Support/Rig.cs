using Microsoft.Extensions.Time.Testing;

namespace Tapping;

/// <summary>A tracer on a fake clock, with its reports and warnings at hand.</summary>
internal sealed class Rig : IDisposable
{
    public static readonly DateTimeOffset Epoch = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);
    public static readonly TimeSpan Ttl = TimeSpan.FromSeconds(30);

    public Rig(Action<TracerOptions> configure = null)
        : this(new TracerOptions(), configure)
    {
    }

    public Rig(string hocon, Action<TracerOptions> configure = null)
        : this(TracerOptions.FromHocon($"tapper {{\n{hocon}\n}}"), configure)
    {
    }

    private Rig(TracerOptions options, Action<TracerOptions> configure)
    {
        (options.TimeProvider, options.Logger, options.ShutdownTimeout) = (Time, Log, Wait.Patience);
        (options.ApplicationName, options.ReadVariable) = ("shop", _ => null);
        configure?.Invoke(options);
        if (options.Reporters.Count == 0)
            options.Reporters.Add(Reporter);
        Tracer = Tracer.Create(options);
    }

    public FakeTimeProvider Time { get; } = new(Epoch);

    public TestReporter Reporter { get; } = new() { Patience = Wait.Patience };

    public ListLogger Log { get; } = new();

    public Tracer Tracer { get; }

    public TracerStats Stats => Tracer.Stats;

    public void Pass(double milliseconds) => Time.Advance(TimeSpan.FromMilliseconds(milliseconds));

    public void Finish(int traces, string name = "work", params Delta[] annotations)
    {
        for (int i = 0; i < traces; i++)
            Tapper.Finish(Tracer.Start(name, annotations: annotations));
    }

    /// <summary>Every span reported so far, after a flush.</summary>
    public async Task<List<FinishedSpan>> SpansAsync()
    {
        await Tracer.FlushAsync();
        return [.. Reporter.Traces.SelectMany(trace => trace.Spans)];
    }

    /// <summary>Lets fake time run until a condition holds, for waits whose length has jitter.</summary>
    public Task PassUntil(Func<bool> condition) => Wait.Until(() =>
    {
        if (condition())
            return true;
        Pass(250);
        return false;
    });

    public async Task<bool> FlushThroughRetriesAsync()
    {
        Task<bool> flush = Tracer.FlushAsync();
        await PassUntil(() => flush.IsCompleted);
        return await flush;
    }

    // Without waiting, since a test may have left a reporter stuck on purpose.
    public void Dispose() => Tracer.BeginStop().ContinueWith(_ => Tracer.Dispose(), TaskScheduler.Default);
}
