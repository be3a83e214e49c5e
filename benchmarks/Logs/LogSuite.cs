using System.Diagnostics;
using System.Text;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>A three-field entry in a trace, as JSON to a standard output that discards.</summary>
internal static partial class LogSuite
{
    private const int Entries = 100_000;

    public static void Run()
    {
        TextWriter screen = Console.Out;
        using var lines = new LineCounter();
        Console.SetOut(new StreamWriter(lines, new UTF8Encoding(false)) { AutoFlush = true });
        using Tracer tracer = Tracer.Create(new TracerOptions { Reporters = { new NullReporter() } });
        using ILoggerFactory ours = LoggerFactory.Create(builder => builder.AddTapper());
        using ILoggerFactory theirs = LoggerFactory.Create(builder => builder
            .Configure(factory => factory.ActivityTrackingOptions = ActivityTrackingOptions.TraceId | ActivityTrackingOptions.SpanId)
            .AddJsonConsole(json => (json.IncludeScopes, json.TimestampFormat, json.UseUtcTimestamp) = (true, "O", true)));
        using TraceScope scope = Tapper.Ctx.Use(tracer.Start("order"));
        using Activity activity = new Activity("order").Start();

        Cost[] costs = Cost.Compare(15, () => Measure(ours.CreateLogger("shop"), lines), () => Measure(theirs.CreateLogger("shop"), lines));
        ILogger logger = ours.CreateLogger("shop");
        Cost disabled = Cost.Compare(3, () => Cost.Measure(Entries, () =>
        {
            for (int i = 0; i < Entries; i++)
                LogOrder(logger, LogLevel.Debug, i, "gold", 9.5);
        }))[0];
        Console.SetOut(screen);
        Table.Rows("A JSON log entry, beside Microsoft's console logger", costs[0], costs[1]);
        Table.Row("A log entry of a disabled level: allocated", disabled.Bytes, "B");
    }

    private static Cost Measure(ILogger logger, LineCounter lines) => Cost.Measure(Entries, () =>
    {
        long expected = lines.Count + Entries;
        for (int i = 0; i < Entries; i++)
            LogOrder(logger, LogLevel.Information, i, "gold", 9.5);
        if (!SpinWait.SpinUntil(() => lines.Count == expected, TimeSpan.FromSeconds(10)))
            throw new InvalidOperationException("Lines were lost, so the figures would not be fair.");
    });

    [LoggerMessage("Order {OrderId} of a {Tier} customer came to {Total}")]
    private static partial void LogOrder(ILogger logger, LogLevel level, int orderId, string tier, double total);

    private sealed class LineCounter : MemoryStream
    {
        private long _count;

        public long Count => Volatile.Read(ref _count);

        public override void Write(ReadOnlySpan<byte> buffer) => Interlocked.Add(ref _count, buffer.Count((byte)'\n'));
    }
}
