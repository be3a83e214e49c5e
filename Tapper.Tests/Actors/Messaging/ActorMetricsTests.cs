using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Akka.Actor;

namespace Tapping;

public sealed class ActorMetricsTests : ActorRig
{
    [Fact]
    public async Task Every_message_is_counted_by_its_actors_type_traced_or_not()
    {
        var measured = new ConcurrentQueue<(string Instrument, double Value)>();
        using MeterListener listener = Listen(measured);
        double[] Of(string name) => [.. measured.Where(entry => entry.Instrument == $"tapper.actor.{name}").Select(entry => entry.Value)];

        using var gate = new ManualResetEventSlim();
        IActorRef actor = Sys.ActorOf(Props.Create(() => new Measured(gate)));
        await actor.Ask<string>("hold", Wait.Patience);
        using (Tapper.Ctx.Use(Rig.Tracer.Start("root")))
            actor.Tell("throw");
        actor.Tell("async");
        listener.RecordObservableInstruments();
        gate.Set();
        await actor.GracefulStop(Wait.Patience);
        actor.Tell("late");

        Assert.Equal(2, Assert.Single(Of("mailbox.depth")));
        Assert.Equal((3, 1, 1), (Of("messages").Sum(), Of("restarts").Sum(), Of("dead_letters").Sum()));
        Assert.Equal(3, Of("mailbox.duration").Count(seconds => seconds > 0));
        Assert.Equal(3, Of("handler.duration").Count(seconds => seconds > 0));
    }

    private static MeterListener Listen(ConcurrentQueue<(string, double)> measured)
    {
        void Note(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object>> tags)
        {
            if (tags[0] is { Key: "actor.type", Value: nameof(Measured) })
                measured.Enqueue((instrument.Name, value));
        }

        var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter.Name == "Tapper" && instrument.Name.StartsWith("tapper.actor.", StringComparison.Ordinal))
                listener.EnableMeasurementEvents(instrument);
        };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Note(instrument, value, tags));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Note(instrument, value, tags));
        listener.Start();
        return listener;
    }

    private sealed class Measured : ReceiveActor
    {
        public Measured(ManualResetEventSlim gate)
        {
            ReceiveAsync<string>(text => text == "async", async _ => await Task.Yield());
            Receive<string>(text =>
            {
                Sender.Tell(text == "hold" ? text : throw new InvalidOperationException());
                gate.Wait(Wait.Patience);
            });
        }
    }
}
