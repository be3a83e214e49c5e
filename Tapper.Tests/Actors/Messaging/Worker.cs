using System.Diagnostics;
using Akka.Actor;
using Akka.Event;
using Akka.Routing;

namespace Tapping;

/// <summary>What the worker is asked to do. Jobs with one key go to one routee or entity.</summary>
public sealed record Job(string Kind, string Key = "key") : IConsistentHashable
{
    public object ConsistentHashKey => Key;
}

public sealed record Heartbeat;

/// <summary>What the worker found around it.</summary>
public sealed record Seen(string Kind, string TraceId, string SpanId, string ActivityTraceId, string Baggage)
{
    public static Seen Now(string kind) => Tapper.Ctx.Current is { IsIgnored: false } id
        ? new(kind, $"{id.TraceId}", $"{id.SpanId}", Activity.Current?.TraceId.ToString(), id.Baggage["tenant"])
        : new(kind, null, null, Activity.Current?.TraceId.ToString(), null);
}

public sealed class Worker : TracedReceiveActor, IWithUnboundedStash
{
    private int _handled;

    public Worker(Tracer tracer)
    {
        Tracer = tracer;
        Become(Open);
    }

    public IStash Stash { get; set; }

    protected override Tracer Tracer { get; }

    protected override void PreRestart(Exception reason, object message) => Sender.Tell(new Seen($"restart on {reason.Message} in {message.GetType().Name}", null, null, null, null));

    private void Open()
    {
        ReceiveAsync<Job>(job => job.Kind.StartsWith("async", StringComparison.Ordinal), async job =>
        {
            await Task.Yield();
            await Tapper.Ctx.RunAsync("inner", () => Task.Delay(1));
            Sender.Tell(job.Kind == "async" ? Seen.Now(job.Kind) : throw new InvalidOperationException("boom"));
        });
        Receive<Job>(job => job.Kind == "throw", void (_) => throw new InvalidOperationException("boom"));
        Receive<Job>(job => job.Kind == "pipe", _ => Task.Run(() => new Job("piped")).PipeTo(Self, Sender));
        Receive<Job>(job => job.Kind == "timer", _ => Context.System.Scheduler.ScheduleTellOnce(1, Self, new Job("tick"), Sender));
        Receive<Job>(job => job.Kind == "same", _ => Sender.Tell(Seen.Now($"{_handled++}")));
        Receive<Job>(job => job.Kind == "close", _ => Become(Closed));
        Receive<Job>(job =>
        {
            if (job.Kind == "log")
                Context.GetLogger().Warning("from the actor");
            Sender.Tell(Seen.Now(job.Kind));
        });
        Receive<Heartbeat>(_ => Sender.Tell(Seen.Now("heartbeat")));
        Receive<ManualResetEventSlim>(gate =>
        {
            using TraceScope inner = Tapper.Ctx.Span("waiting");
            Sender.Tell(Seen.Now("held"));
            gate.Wait(Wait.Patience);
        });
    }

    private void Closed()
    {
        Receive<Job>(job => job.Kind == "open", _ =>
        {
            Become(Open);
            Stash.Unstash();
            Stash.UnstashAll(envelope => envelope.Message is not Job { Kind: "discard" });
        });
        ReceiveAny(_ => Stash.Stash());
    }
}
