using System.Collections.Concurrent;
using Akka.Actor;
using Grpc.Net.Client;
using Tapping;

bool serves = args.Contains("--serve");
bool keepsOnlyFailures = args.Contains("--failures-only");
var finished = new ConcurrentQueue<FinishedTrace>();
IReporter reporter = serves ? new NullReporter() : Reporter.From(finished.Enqueue);
var services = new Services([.. args.Except(["--serve", "--failures-only"])], reporter, keepsOnlyFailures);

var actorConfig = Akka.Configuration.ConfigurationFactory.ParseString("akka.loglevel = WARNING").WithFallback(ActorTracing.Config);
using (ActorSystem actors = ActorSystem.Create("shop", actorConfig))
{
    await using WebApplication stock = services.NewStock();
    await using AsyncServiceScope database = stock.Services.CreateAsyncScope();
    await database.ServiceProvider.GetRequiredService<Stock>().FillAsync();
    await stock.StartAsync();

    await using WebApplication courier = services.NewCourier();
    await courier.StartAsync();
    using var courierChannel = GrpcChannel.ForAddress(courier.Urls.First());

    await using WebApplication shop = services.NewShop(stock.Urls.First(), courierChannel, actors);
    if (serves)
        shop.MapTapper(others: [stock.Services.GetRequiredService<Tracer>(), courier.Services.GetRequiredService<Tracer>()]);
    await shop.StartAsync();

    using var customer = new HttpClient { BaseAddress = new Uri(shop.Urls.First()) };
    (await customer.PostAsync(keepsOnlyFailures ? "/orders/cups" : "/orders/tea", null)).EnsureSuccessStatusCode();
    await services.ReceiptsSent.WaitAsync();

    if (keepsOnlyFailures && !serves)
    {
        Console.WriteLine("One order went well, and is not reported. The next fails, and is reported whole, although nothing failed at the courier.");
        await customer.PostAsync("/orders/unicorn", null);
        // The courier's part follows once it has been told the trace's id.
        SpinWait.SpinUntil(() => finished.Any(part => part.Root?.Endpoint.Service == "courier"), TimeSpan.FromSeconds(10));
    }

    if (serves)
        Console.WriteLine($"The viewer is at {shop.Urls.First()}/tapper. Press Ctrl+C to stop.");
    // An hour of orders, some of them for an item that does not exist.
    string[] items = ["cups", "cups", "tea", "cups", "cups", "unicorn"];
    for (int order = 0; serves && order < 1800 && !shop.Lifetime.ApplicationStopping.WaitHandle.WaitOne(2000); order++)
        await customer.PostAsync($"/orders/{items[order % items.Length]}", null);
    if (serves)
        await shop.WaitForShutdownAsync();
}

// Each service reported its own part. Drawn together, they are one waterfall.
await new ConsoleReporter().ReportAsync([.. finished]);
