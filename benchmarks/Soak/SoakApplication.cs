using System.Diagnostics;
using Akka.Actor;
using Akka.Configuration;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>A traced service that calls itself, and counts on its own the spans and entries that it causes and the exceptions that it sees.</summary>
internal sealed class SoakApplication : IDisposable
{
    private const int MostRequests = 64;

    private static readonly ActivitySource s_library = new("Soak.Library");

    private readonly LocalChannel _channel = new();
    private readonly StockDatabase _database = new();

    // Another service, whose failures make this one report parts that it holds.
    private readonly Tracer _other;
    private readonly ActorSystem _actors =
        ActorSystem.Create("soak", ConfigurationFactory.ParseString("akka.loglevel = WARNING").WithFallback(ActorTracing.Config));
    private readonly SemaphoreSlim _requests = new(MostRequests);
    private readonly WebApplication _web;
    private readonly HttpClient _client;
    private readonly ILogger _logger;
    private long _spans, _entries, _exceptions;

    public SoakApplication(Uri receiver)
    {
        _other = Tracer.Create(new TracerOptions
        {
            Sampling = { Keep = { Errors = true }, Share = { Channel = _channel } },
            Reporters = { new NullReporter() },
        });
        WebApplicationBuilder builder = WebApplication.CreateSlimBuilder();
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        builder.Services.AddHttpClient();
        _database.AddTo(builder.Services);
        // Small queues, so that an outage fills them.
        builder.AddTapper(options =>
        {
            options.Ttl = TimeSpan.FromSeconds(15);
            options.ActivitySources = [s_library.Name];
            options.Sampling.Rules = [new SamplingRule { Name = "shared", Rate = 0 }];
            options.Sampling.Keep.Findings = true;
            options.Sampling.Share.Channel = _channel;
            options.Reporters.Add(new ZipkinOptions { Url = receiver, QueueBytes = 16 << 20 });
        });
        builder.Logging.ClearProviders().AddFilter((category, _) => category == "soak").AddTapper(options =>
        {
            options.Console.Writer = TextWriter.Null;
            options.Http.Url = new Uri(receiver, "/logs");
            options.Http.Format = HttpLogFormat.Json;
            options.Http.QueueBytes = 4 << 20;
        });
        _web = builder.Build();
        _logger = _web.Services.GetRequiredService<ILoggerFactory>().CreateLogger("soak");
        IActorRef pricer = _actors.ActorOf(Props.Create<Pricer>());
        _web.MapGet("/orders/{id}", async (int id, Stock stock) =>
        {
            using Activity? work = s_library.StartActivity("library work");
            await stock.FindItemAsync(id);
            _logger.LogEvent("order_placed", new { id, total = await pricer.Ask<int>(id) });
            return "ok";
        });
        _web.StartAsync().GetAwaiter().GetResult();
        _client = _web.Services.GetRequiredService<IHttpClientFactory>().CreateClient();
        _client.BaseAddress = new Uri(_web.Urls.First());
        TaskScheduler.UnobservedTaskException += (_, unobserved) => Note(unobserved.Exception);
    }

    public Tracer Tracer => _web.Services.GetRequiredService<Tracer>();

    public TapperLoggerProvider Logs => _web.Services.GetRequiredService<TapperLoggerProvider>();

    public (long Spans, long Entries, long Exceptions) Counts => (_spans, _entries, _exceptions);

    /// <summary>The host takes Ctrl+C and SIGTERM for itself, so they do not end the process.</summary>
    public CancellationToken Stopping => _web.Lifetime.ApplicationStopping;

    public bool IsIdle => _requests.CurrentCount == MostRequests && Tracer.Stats.LiveTraces == 0;

    /// <summary>An async trace, an abandoned one, a shared one, and a request unless too many are waiting.</summary>
    public void RunRound(int number)
    {
        try
        {
            TapperId job = Tapper.Start("job", ttl: TimeSpan.FromSeconds(2), annotations: [Annotate.Tag("number", number)]);
            TapperId step = Tapper.StartSpan(job, "step");
            Tapper.Finish(job, async: true);
            using (Tapper.Ctx.Use(step))
                _logger.Count("jobs");
            Tapper.FinishSpan(step);
            Tapper.StartSpan(Tapper.Start("abandoned", ttl: TimeSpan.FromSeconds(2)), "never finished");
            RunSharedTrace(fails: number % 50 == 0);
            (_spans, _entries) = (_spans + 10, _entries + 1);
            if (!_requests.Wait(0))
                return;
            // A client span, a server span, the library's, its query, the actor's message and its child.
            (_spans, _entries) = (_spans + 6, _entries + 1);
            _ = RequestAsync(number);
        }
        catch (Exception fault)
        {
            Note(fault);
        }
    }

    public void Dispose()
    {
        _web.DisposeAsync().AsTask().GetAwaiter().GetResult();
        _other.Dispose();
        _actors.Dispose();
        _requests.Dispose();
        _database.Dispose();
    }

    // Six spans with an N+1, which sampling passes over.
    private void RunSharedTrace(bool fails)
    {
        TapperId root = Tapper.Start("shared");
        for (int i = 0; i < 5; i++)
            Tapper.FinishSpan(Tapper.StartSpan(root, "SELECT", kind: SpanKind.Client, annotations: [Annotate.SqlQuery($"SELECT a FROM t WHERE id = {i}")]));
        Tapper.Finish(root);
        Tapper.Finish(_other.Join(root.Context, "other"), annotations: [fails ? Annotate.Error() : default]);
    }

    private async Task RequestAsync(int number)
    {
        try
        {
            await _client.GetStringAsync($"/orders/{number}");
        }
        catch (Exception fault)
        {
            Note(fault);
        }
        _requests.Release();
    }

    private void Note(Exception fault)
    {
        if (Interlocked.Increment(ref _exceptions) <= 3)
            Console.Error.WriteLine(fault);
    }

    private sealed class Pricer : ReceiveActor
    {
        public Pricer() => Receive<int>(id => Sender.Tell(Tapper.Ctx.Run("price", () => id % 100)));
    }
}
