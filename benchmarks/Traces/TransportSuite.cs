using System.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Tapping;

/// <summary>OTLP's two protocols, and a distant receiver, over real connections to another process.</summary>
internal static class TransportSuite
{
    public static void Run()
    {
        using Companion http = new(["otlp-receiver", "http", "0"]), grpc = new(["otlp-receiver", "grpc", "0"]), far = new(["otlp-receiver", "http", "300"]);
        using TapperContender overHttp = new(new OtlpOptions { Url = http.Url });
        using TapperContender overGrpc = new(new OtlpOptions { Url = grpc.Url, Protocol = OtlpProtocol.Grpc });
        Cost[] costs = Cost.Compare(15, () => FullLoad(overGrpc), () => FullLoad(overHttp));
        Table.Rows("OTLP over gRPC, beside Tapper's own over HTTP", costs[0], costs[1]);
        Table.Row("To a receiver 300 ms away with 8 batches in flight, beside 1", MegabytesPerSecond(far, 8), MegabytesPerSecond(far, 1), "MB/s");
    }

    /// <summary>Accepts every body after a delay. For each line on standard input it prints the bytes so far.</summary>
    public static void RunReceiver(bool isGrpc, int delayMilliseconds)
    {
        long bytes = 0;
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        HttpProtocols protocols = isGrpc ? HttpProtocols.Http2 : HttpProtocols.Http1;
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0")
            .ConfigureKestrel(kestrel => kestrel.ConfigureEndpointDefaults(endpoint => endpoint.Protocols = protocols));
        using WebApplication app = builder.Build();
        app.Run(async context =>
        {
            await context.Request.Body.CopyToAsync(Stream.Null);
            await Task.Delay(delayMilliseconds);
            Interlocked.Add(ref bytes, context.Request.ContentLength ?? 0);
            if (isGrpc)
                context.Response.AppendTrailer("grpc-status", "0");
        });
        app.StartAsync().GetAwaiter().GetResult();
        Console.WriteLine(app.Urls.First());
        while (Console.ReadLine() is not null)
            Console.WriteLine(Volatile.Read(ref bytes));
    }

    private static Cost FullLoad(TapperContender contender)
    {
        const int Traces = 100_000;
        return Cost.Measure(Traces, () => Send(contender, Traces, tracesBetweenFlushes: 5_000));
    }

    private static double MegabytesPerSecond(Companion receiver, int inFlight)
    {
        const int Traces = 40_000;
        using var contender = new TapperContender(new OtlpOptions { Url = receiver.Url, BatchSize = 8_192, MaxInFlight = inFlight });
        long before = receiver.Ask("")[0];
        long start = Stopwatch.GetTimestamp();
        Send(contender, Traces, Traces);
        return (receiver.Ask("")[0] - before) / 1e6 / Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    private static void Send(TapperContender contender, int traces, int tracesBetweenFlushes)
    {
        for (int i = 1; i <= traces; i++)
        {
            contender.Trace(i);
            if (i % tracesBetweenFlushes == 0)
                contender.Flush();
        }
        if (contender.Tracer.Stats is { } stats && stats.Delivered != stats.Started)
            throw new InvalidOperationException($"Not all spans were delivered, so the figures would not be fair: {stats}");
    }
}
