using Akka.Actor;
using Akka.Configuration;
using Microsoft.AspNetCore.Builder;

namespace Tapping;

/// <summary>Parts that integrations make, and not the application's own calls.</summary>
public sealed class SharedSourceTests : SharingRig
{
    [Fact]
    public async Task An_ignored_request_stays_out_of_a_trace_that_is_kept_elsewhere()
    {
        var trace = new TraceId(1, 2);
        await using var web = new WebRig(
            app => app.MapGet("/{page}", () => "ok"),
            "http.ignore.paths = [/health]",
            builder => builder.AddTapper(options => options.Sampling.Share.Channel = Channel));
        await Wait.Until(() => Channel.Subscribers == 1);
        foreach (string path in new[] { "/health", "/work" })
            await web.SendAsync(path, $"traceparent: 00-{trace}-00000000000000b2-00");

        Channel.Deliver(KeepMessage.Write([trace]));

        Assert.Equal("/work", (await web.Reporter.NextAsync()).Root.Value("http.path"));
        await web.Tracer.FlushAsync();
        Assert.Single(web.Reporter.Traces);
    }

    [Fact]
    public async Task A_plain_actors_span_is_held_and_reported_with_its_trace()
    {
        Rig rig = await NewAsync();
        using var system = ActorSystem.Create("test", ConfigurationFactory.ParseString("akka.loglevel = OFF").WithFallback(ActorTracing.Config));
        IActorRef pricer = system.ActorOf(Props.Create<Pricer>());
        TapperId root = rig.Tracer.Start("root");
        using (Tapper.Ctx.Use(root))
            await pricer.Ask<int>(1, Wait.Patience);
        Finished(root);
        await Wait.Until(() => rig.Stats.LiveTraces == 0);
        Assert.Empty(await NamesAsync(rig));

        Announce(root);

        Assert.Equal(["Pricer Int32", "root"], await NamesAsync(rig));
    }

    private sealed class Pricer : ReceiveActor
    {
        public Pricer() => Receive<int>(number => Sender.Tell(number));
    }
}
