using System.Text.Json.Nodes;
using Akka.Actor;
using Akka.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Tapping;

public class AkkaHostingTests
{
    [Fact]
    public async Task One_call_turns_it_on_and_an_actors_log_line_carries_its_trace()
    {
        using var console = new StringWriter();
        await using var web = new WebRig(build: builder =>
        {
            builder.Logging.AddFilter((category, level) => level >= LogLevel.Warning).AddTapper(options => options.Console.Writer = console);
            builder.Services.AddAkka("test", akka => akka
                .AddHocon(ActorTracing.Config, HoconAddMode.Append)
                .AddHocon("akka.stdout-loglevel = OFF", HoconAddMode.Append)
                .ConfigureLoggers(loggers => loggers.ClearLoggers().AddLoggerFactory()));
        });
        IActorRef worker = web.App.Services.GetRequiredService<ActorSystem>().ActorOf(Props.Create<Worker>());
        await worker.Ask<Seen>(new Job("started"), Wait.Patience);
        Seen seen;
        using (Tapper.Ctx.Use(web.Tracer.Start("root")))
            seen = await worker.Ask<Seen>(new Job("log"), Wait.Patience);
        await worker.Ask<Seen>(new Job("log"), Wait.Patience);

        TapperLoggerProvider provider = web.App.Services.GetRequiredService<TapperLoggerProvider>();
        await Wait.Until(() => provider.Stats[0].Delivered == 2);
        Assert.NotNull(seen.SpanId);
        Assert.Equal([seen.SpanId, null], console.ToString().Split('\n')[..^1].Select(line => (string)JsonNode.Parse(line)["span_id"]));
    }
}
