using System.Collections.Concurrent;
using Tapping;

string? zipkin = new ConfigurationBuilder().AddCommandLine(args).Build()["zipkin"];
var finished = new ConcurrentQueue<FinishedTrace>();

await using (Tracer shopTracer = NewTracer("shop"), stockTracer = NewTracer("stock"))
{
    await using WebApplication stock = NewService();
    stock.MapGet("/stock/{item}", async (string item, HttpRequest request) =>
    {
        TapperId id = stockTracer.Join(HeaderFormat.B3.Extract(request.Headers, (headers, name) => headers[name]), "GET /stock/{item}");
        using (Tapper.Ctx.Use(id))
            await Tapper.Ctx.RunAsync("count", () => Task.Delay(20));
        Tapper.Finish(id, annotations: [Annotate.Tag("item", item)]);
    });
    await stock.StartAsync();

    using var http = new HttpClient();
    var receiptSent = new TaskCompletionSource();
    await using WebApplication shop = NewService();
    shop.MapPost("/orders", async () =>
    {
        TapperId order = shopTracer.Start("POST /orders", kind: SpanKind.Server);
        await Task.WhenAll(AskStock(order, "tea"), AskStock(order, "cups"));
        Tapper.StartSpan(order, "audit"); // Never finished.
        TapperId receipt = Tapper.StartSpan(order, "send receipt");
        _ = Task.Delay(40).ContinueWith(_ =>
        {
            Tapper.FinishSpan(receipt);
            receiptSent.SetResult();
        });
        Tapper.Finish(order, async: true);
    });
    await shop.StartAsync();

    (await http.PostAsync($"{shop.Urls.First()}/orders", null)).EnsureSuccessStatusCode();
    await receiptSent.Task;

    async Task AskStock(TapperId order, string item)
    {
        TapperId call = Tapper.StartSpan(order, "GET", kind: SpanKind.Client, remote: new ServiceEndpoint("stock"));
        using var request = new HttpRequestMessage(HttpMethod.Get, $"{stock.Urls.First()}/stock/{item}");
        HeaderFormat.B3.Inject(call.Context, request.Headers, (headers, name, value) => headers.Add(name, value));
        using HttpResponseMessage response = await http.SendAsync(request);
        Tapper.FinishSpan(call, [Annotate.HttpStatusCode((int)response.StatusCode)]);
    }
}

await new ConsoleReporter().ReportAsync([.. finished]);

Tracer NewTracer(string service)
{
    var options = new TracerOptions { Service = service, Reporters = { Reporter.From(finished.Enqueue) } };
    if (zipkin is not null)
        options.Reporters.Add(new ZipkinOptions { Url = new Uri(zipkin) });
    return Tracer.Create(options);
}

static WebApplication NewService()
{
    WebApplicationBuilder builder = WebApplication.CreateSlimBuilder();
    builder.Logging.ClearProviders();
    builder.WebHost.UseUrls("http://127.0.0.1:0");
    return builder.Build();
}
