using System.Diagnostics;
using Akka.Actor;
using Akka.Configuration;

namespace Tapping;

/// <summary>Messages between two local actors. The sender makes one trace for every ten, and both tracers send to Zipkin.</summary>
internal static class ActorSuite
{
    private const int MessagesPerTrace = 10;
    private const int Window = 200;
    private const string Quiet = "akka { loglevel = OFF, stdout-loglevel = OFF }";

    public static void RunSampled()
    {
        using ActorSystem traced = NewTraced(), plain = ActorSystem.Create("plain", Quiet);
        using var ours = new TapperContender(new ZipkinOptions(), marker: "actor.path");
        using var theirs = new OpenTelemetryContender(Exporters.Zipkin, marker: "actor.path");
        Pair tapper = new(traced, Props.Create<Receiver>(), target => SendWithTapper(ours.Tracer, target));
        Pair byHand = new(plain, Props.Create<HandTracedReceiver>(theirs.Source), target => SendWithOpenTelemetry(theirs.Source, target));
        Cost[] sampled = Cost.Compare(15, () => tapper.Sampled(ours), () => byHand.Sampled(theirs));
        Table.Rows("A sampled actor message", sampled[0], sampled[1]);
    }

    public static void RunUntraced()
    {
        using ActorSystem traced = NewTraced(), plain = ActorSystem.Create("plain", Quiet);
        // New actors for each round, because where a mailbox lies in memory changes its speed by a fifth.
        static Func<double> Round(ActorSystem system) => () => new Pair(system, Props.Create<Receiver>(), SendPlain).MillionsPerSecond();
        List<double>[] rates = Rounds.TakeTurns(61, Round(traced), Round(plain));
        Table.Row("Untraced messages, beside a system without the config", rates[0].Median(rate => rate), rates[1].Median(rate => rate), "M/s");
    }

    private static ActorSystem NewTraced() => ActorSystem.Create("traced", ConfigurationFactory.ParseString(Quiet).WithFallback(ActorTracing.Config));

    private static void SendPlain(IActorRef target)
    {
        for (int i = 0; i < MessagesPerTrace; i++)
            target.Tell(Work.Instance);
    }

    private static void SendWithTapper(Tracer tracer, IActorRef target)
    {
        TapperId root = tracer.Start("order");
        using (Tapper.Ctx.Use(root))
            SendPlain(target);
        Sender.Open.Enqueue(() => Tapper.Finish(root));
    }

    private static void SendWithOpenTelemetry(ActivitySource source, IActorRef target)
    {
        Activity root = source.StartActivity("order")!;
        for (int i = 0; i < MessagesPerTrace; i++)
            target.Tell(new Carried(Work.Instance, root.Context, Stopwatch.GetTimestamp()));
        Activity.Current = null;
        Sender.Open.Enqueue(root.Stop);
    }

    private sealed class Work
    {
        public static readonly Work Instance = new();
    }

    private sealed record Carried(object Message, ActivityContext Context, long SentAt);

    private sealed record Burst(int Messages, TaskCompletionSource Done);

    private sealed class Pair(ActorSystem system, Props receiver, Action<IActorRef> sendTen)
    {
        private const int SampledMessages = 200_000;
        private const int BetweenFlushes = 20_000;

        private readonly IActorRef _sender = system.ActorOf(Props.Create<Sender>(receiver, sendTen));

        public Cost Sampled(Contender contender) => Cost.Measure(SampledMessages, () =>
        {
            for (int i = 0; i < SampledMessages; i += BetweenFlushes)
                contender.DeliverSpans(BetweenFlushes, () => Send(BetweenFlushes));
        });

        public double MillionsPerSecond()
        {
            long start = Stopwatch.GetTimestamp();
            Send(1_000_000);
            return 1 / Stopwatch.GetElapsedTime(start).TotalSeconds;
        }

        private void Send(int messages)
        {
            var burst = new Burst(messages, new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
            _sender.Tell(burst);
            burst.Done.Task.Wait();
        }
    }

    /// <summary>Sends a window of messages, and finishes their traces when the receiver has handled them.</summary>
    private sealed class Sender : ReceiveActor
    {
        private Burst? _burst;
        private int _left;

        public Sender(Props receiver, Action<IActorRef> sendTen)
        {
            IActorRef target = Context.ActorOf(receiver);
            void SendWindow()
            {
                while (Open.TryDequeue(out Action? finish))
                    finish();
                if (_left == 0)
                {
                    _burst!.Done.SetResult();
                    return;
                }
                for (int i = 0; i < Window; i += MessagesPerTrace)
                    sendTen(target);
                _left -= Window;
                target.Tell(new Identify(null));
            }
            Receive<ActorIdentity>(_ => SendWindow());
            Receive<Burst>(burst =>
            {
                (_burst, _left) = (burst, burst.Messages);
                SendWindow();
            });
        }

        // One pair runs at a time.
        public static Queue<Action> Open { get; } = new();
    }

    private sealed class Receiver : ReceiveActor
    {
        public Receiver() => Receive<Work>(_ => { });
    }

    private sealed class HandTracedReceiver : ReceiveActor
    {
        public HandTracedReceiver(ActivitySource source)
        {
            string path = Self.Path.ToStringWithoutAddress();
            Receive<Carried>(carried =>
            {
                using Activity? span = source.StartActivity("Receiver Work", ActivityKind.Consumer, carried.Context);
                span?.SetTag("actor.path", path).SetTag("actor.mailbox_ms", Stopwatch.GetElapsedTime(carried.SentAt).TotalMilliseconds);
            });
        }
    }
}
