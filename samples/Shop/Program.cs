using System.Collections.Concurrent;
using Tapping;

var finished = new ConcurrentQueue<FinishedTrace>();

await using (WebApplication stock = NewService("stock"), shop = NewService("shop"))
{
    stock.MapGet("/stock/{item}", (string item) => Tapper.Ctx.RunAsync("count", () => Task.Delay(20)));
    await stock.StartAsync();

    var receiptSent = new TaskCompletionSource();
    shop.MapPost("/orders", async (HttpClient http) =>
    {
        await Task.WhenAll(http.GetStringAsync($"{stock.Urls.First()}/stock/tea"), http.GetStringAsync($"{stock.Urls.First()}/stock/cups"));
        shop.Logger.LogEvent("order_placed", new { items = 2, total = 9.5 }, "Order placed");
        Tapper.StartSpan(Tapper.Ctx.Current, "audit"); // Never finished.
        _ = Tapper.Ctx.RunAsync("send receipt", () => Task.Delay(40)).ContinueWith(_ => receiptSent.SetResult());
    });
    await shop.StartAsync();

    using var customer = new HttpClient();
    (await customer.PostAsync($"{shop.Urls.First()}/orders", null)).EnsureSuccessStatusCode();
    await receiptSent.Task;
}

// Each service reported its own part. Drawn together, they are one waterfall.
await new ConsoleReporter().ReportAsync([.. finished]);

WebApplication NewService(string name)
{
    WebApplicationBuilder builder = WebApplication.CreateSlimBuilder(args);
    builder.Logging.ClearProviders().AddFilter("Microsoft", LogLevel.Warning).AddFilter("System", LogLevel.Warning).AddTapper();
    builder.WebHost.UseUrls("http://127.0.0.1:0");
    builder.Services.AddHttpClient();
    builder.AddTapper(options =>
    {
        options.Service = name;
        options.Reporters.Add(Reporter.From(finished.Enqueue));
        if (builder.Configuration["zipkin"] is { } zipkin)
            options.Reporters.Add(new ZipkinOptions { Url = new Uri(zipkin) });
        if (builder.Configuration["otlp"] is { } otlp)
            options.Reporters.Add(new OtlpOptions { Url = new Uri(otlp) });
        if (builder.Configuration["datadog"] is { } datadog)
            options.Reporters.Add(new DatadogOptions { Url = new Uri(datadog) });
    });
    return builder.Build();
}
