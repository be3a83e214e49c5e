using Akka.Actor;
using Grpc.Health.V1;
using Grpc.Net.Client;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.EntityFrameworkCore;

namespace Tapping;

/// <summary>Three services, each on a free loopback port with its own tracer.</summary>
internal sealed class Services(string[] args, IReporter reporter, bool keepsOnlyFailures)
{
    // Nothing here knows of Tapper.
    private static readonly HttpClient s_plainClient = new();

    private readonly LocalChannel _channel = new();

    public SemaphoreSlim ReceiptsSent { get; } = new(0);

    public WebApplication NewStock()
    {
        WebApplication stock = New("stock", services => services.AddDbContext<Stock>(db => db.UseSqlite("Data Source=stock;Mode=Memory;Cache=Shared")));
        stock.MapGet("/stock/{item}", (string item, Stock db) => db.CountAsync(item));
        stock.MapGet("/extras", (Stock db) => db.ExtrasAsync());
        return stock;
    }

    /// <summary>A gRPC service. It answers the standard health check, so that the sample needs no .proto file.</summary>
    public WebApplication NewCourier()
    {
        WebApplication courier = New("courier", services =>
        {
            services.Configure<KestrelServerOptions>(kestrel => kestrel.ConfigureEndpointDefaults(endpoint => endpoint.Protocols = HttpProtocols.Http2));
            services.AddGrpc();
            services.AddGrpcHealthChecks();
        });
        courier.MapGrpcHealthChecksService();
        return courier;
    }

    public WebApplication NewShop(string stockUrl, GrpcChannel courier, ActorSystem actors)
    {
        WebApplication shop = New("shop", services => services.AddHttpClient());
        IActorRef cashier = actors.ActorOf(Props.Create<Cashier>(shop.Logger), "cashier");
        shop.MapPost("/orders/{item}", async (string item, HttpClient http) =>
        {
            await new Health.HealthClient(courier).CheckAsync(new HealthCheckRequest());
            await Task.WhenAll(http.GetStringAsync($"{stockUrl}/stock/{item}"), s_plainClient.GetStringAsync($"{stockUrl}/stock/cups"));
            await http.GetStringAsync($"{stockUrl}/extras");
            await cashier.Ask<bool>(new Charge(9.5m));
            if (item == "tea")
                Tapper.StartSpan(Tapper.Ctx.Current, "audit"); // Never finished.
            _ = Tapper.Ctx.RunAsync("send receipt", () => Task.Delay(40)).ContinueWith(_ => ReceiptsSent.Release());
        });
        return shop;
    }

    private WebApplication New(string name, Action<IServiceCollection> addServices)
    {
        // Development, in which the viewer needs no authorization.
        WebApplicationBuilder builder = WebApplication.CreateSlimBuilder(new WebApplicationOptions { Args = args, EnvironmentName = Environments.Development });
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        builder.Logging.ClearProviders().AddFilter("Microsoft", LogLevel.Warning).AddFilter("System", LogLevel.Warning).AddTapper();
        builder.AddTapper(options =>
        {
            (options.Service, options.Ttl) = (name, TimeSpan.FromSeconds(8));
            options.Reporters.Add(reporter);
            if (keepsOnlyFailures)
            {
                options.Sampling.Rate = 0;
                options.Sampling.Keep.Errors = true;
                options.Sampling.Share.Channel = _channel;
            }
            if (builder.Configuration["zipkin"] is { } zipkin)
                options.Reporters.Add(new ZipkinOptions { Url = new Uri(zipkin) });
            if (builder.Configuration["otlp"] is { } otlp)
                options.Reporters.Add(new OtlpOptions { Url = new Uri(otlp) });
            if (builder.Configuration["datadog"] is { } datadog)
                options.Reporters.Add(new DatadogOptions { Url = new Uri(datadog) });
        });
        addServices(builder.Services);
        return builder.Build();
    }
}
