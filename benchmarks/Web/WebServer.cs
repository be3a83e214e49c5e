using System.Globalization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Trace;

namespace Tapping;

/// <summary>A service as the templates make it. For each line on standard input it flushes, and prints its CPU time and allocated bytes so far.</summary>
internal static class WebServer
{
    public static void Run(string tracer, double rate, Uri receiver)
    {
        using var database = new StockDatabase();
        WebApplicationBuilder builder = WebApplication.CreateBuilder();
        builder.Logging.SetMinimumLevel(LogLevel.Warning);
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        builder.Services.AddHttpClient("prices", client => client.BaseAddress = receiver);
        database.AddTo(builder.Services);
        if (tracer == "tapper")
            AddTapper(builder, rate, receiver);
        if (tracer == "opentelemetry")
            AddOpenTelemetry(builder, rate, receiver);

        using WebApplication app = builder.Build();
        app.MapGet("/items/{id}", (int id) => "ok");
        app.MapGet("/orders/{id}", OrderAsync);
        app.StartAsync().GetAwaiter().GetResult();
        Console.WriteLine(app.Urls.First());
        while (Console.ReadLine() is not null)
        {
            app.Services.GetService<Tracer>()?.FlushAsync().GetAwaiter().GetResult();
            app.Services.GetService<TracerProvider>()?.ForceFlush();
            long cpu = (long)Environment.CpuUsage.TotalTime.TotalMicroseconds;
            Console.WriteLine(string.Create(CultureInfo.InvariantCulture, $"{cpu} {GC.GetTotalAllocatedBytes(precise: true)}"));
        }
    }

    private static async Task<string> OrderAsync(int id, IHttpClientFactory clients, Stock stock)
    {
        await clients.CreateClient("prices").GetStringAsync($"/prices/{id}");
        await stock.FindItemAsync(id);
        return "ok";
    }

    private static void AddTapper(WebApplicationBuilder builder, double rate, Uri receiver) => builder.AddTapper(options =>
    {
        options.Sampling.Rate = rate;
        options.Reporters.Add(new OtlpOptions { Url = receiver });
    });

    private static void AddOpenTelemetry(WebApplicationBuilder builder, double rate, Uri receiver) => builder.Services.AddOpenTelemetry().WithTracing(tracing =>
    {
        tracing.SetSampler(rate == 0 ? new AlwaysOffSampler() : new AlwaysOnSampler());
        tracing.AddAspNetCoreInstrumentation().AddHttpClientInstrumentation().AddEntityFrameworkCoreInstrumentation();
        Exporters.Otlp(tracing, receiver);
    });
}
