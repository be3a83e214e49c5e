using System.Globalization;
using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Trace;

namespace Tapping;

/// <summary>A minimal service. For each count of requests on standard input it flushes, and prints its CPU time, allocated bytes, spans and sent bytes so far.</summary>
internal static class WebServer
{
    public static void Run(string tracer)
    {
        using var receiver = new DiscardingHandler("\"SERVER\""u8.ToArray());
        WebApplicationBuilder builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        // Without hand-overs between threads, whose cost would vary with how fast the handler is.
        builder.WebHost.UseSockets(sockets => sockets.UnsafePreferInlineScheduling = true).ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0, listener =>
            listener.Use(next => connection =>
            {
                connection.Transport = new BatchedTransport(connection.Transport);
                return next(connection);
            })));
        if (tracer == "tapper")
            builder.AddTapper(options => options.Reporters.Add(new ZipkinOptions { Handler = receiver }));
        if (tracer is "opentelemetry" or "enriched")
        {
            builder.Services.AddOpenTelemetry().WithTracing(tracing => Exporters.Zipkin(
                tracing.SetSampler(new AlwaysOnSampler()).AddAspNetCoreInstrumentation(web => web.EnrichWithHttpResponse = tracer == "enriched" ? RequestFacts.Enrich : null), receiver));
        }
        using WebApplication app = builder.Build();
        if (tracer == "enriched")
            app.Use(RequestFacts.RecordAsync);
        app.MapGet("/items/{id}", (int id) => "ok");
        app.StartAsync().GetAwaiter().GetResult();
        Console.WriteLine(app.Urls.First());
        while (long.TryParse(Console.ReadLine(), out long requests))
        {
            app.Services.GetService<Tracer>()?.FlushAsync().GetAwaiter().GetResult();
            // OpenTelemetry's flush may return while its last batch is on the way.
            if (app.Services.GetService<TracerProvider>()?.ForceFlush() is not null)
                SpinWait.SpinUntil(() => receiver.Spans >= requests - 1, TimeSpan.FromSeconds(5));
            Console.WriteLine(string.Create(CultureInfo.InvariantCulture, $"{Environment.CpuUsage.TotalTime.Ticks / 10} {GC.GetTotalAllocatedBytes(precise: true)} {receiver.Spans} {receiver.Bytes}"));
        }
    }
}
