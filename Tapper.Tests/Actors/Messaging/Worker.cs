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

/// <summary>What every kind of worker does, so that one suite can try them all.</summary>
public sealed class Work(IActorContext context, Func<IStash> stash, Action<Func<Task>> runTask)
{
    private int _handled;
    private bool _isClosed;

    public void ReportRestart(Exception reason, object message) =>
        context.Sender.Tell(new Seen($"restart on {reason.GetBaseException().Message} in {message.GetType().Name}", null, null, null, null));

    public bool Handle(object message)
    {
        if (!_isClosed)
            HandleOpen(message);
        else if (message is Job { Kind: "open" })
            Open();
        else
            stash().Stash();
        return true;
    }

    private void Open()
    {
        _isClosed = false;
        stash().UnstashAll(envelope => envelope is { Message: not Job { Kind: "discard" }, Sender: not TracedSender });
    }

    private void HandleOpen(object message)
    {
        IActorRef sender = context.Sender;
        Assert.IsNotType<TracedSender>(sender);
        switch (message)
        {
            case Job { Kind: "async" or "async throw" } job:
                runTask(() => HandleAsync(job, sender));
                break;
            case Job { Kind: "throw" }:
                throw new InvalidOperationException("boom");
            case Job { Kind: "pipe" }:
                Task.Run(() => new Job("piped")).PipeTo(context.Self, sender);
                break;
            case Job { Kind: "once" }:
                context.System.Scheduler.ScheduleTellOnce(1, context.Self, new Job("tick"), sender);
                break;
            case Job { Kind: "repeat" }:
                context.System.Scheduler.ScheduleTellRepeatedly(1, 3_600_000, context.Self, new Job("tick"), sender);
                break;
            case Job { Kind: "same" }:
                sender.Tell(Seen.Now($"{_handled++}"));
                break;
            case Job { Kind: "close" }:
                _isClosed = true;
                break;
            case Job { Kind: "leak" }:
                Tapper.Ctx.Use(Tapper.Ctx.Current.Trace is null ? TapperId.Ignore : Tapper.StartSpan(Tapper.Ctx.Current, "left open"));
                break;
            case Job { Kind: "log" } job:
                context.GetLogger().Warning("from the actor");
                sender.Tell(Seen.Now(job.Kind));
                break;
            case Job job:
                sender.Tell(Seen.Now(job.Kind));
                break;
            case Heartbeat:
                sender.Tell(Seen.Now("heartbeat"));
                break;
            case ManualResetEventSlim gate:
                Hold(gate, sender);
                break;
        }
    }

    private static async Task HandleAsync(Job job, IActorRef sender)
    {
        await Task.Yield();
        await Tapper.Ctx.RunAsync("inner", () => Task.Delay(1));
        sender.Tell(job.Kind == "async" ? Seen.Now(job.Kind) : throw new InvalidOperationException("boom"));
    }

    private static void Hold(ManualResetEventSlim gate, IActorRef sender)
    {
        using TraceScope inner = Tapper.Ctx.Span("waiting");
        sender.Tell(Seen.Now("held"));
        gate.Wait(Wait.Patience);
    }
}
