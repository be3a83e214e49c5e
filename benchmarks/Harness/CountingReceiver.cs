using System.Globalization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Tapping;

/// <summary>A process that takes OTLP over HTTP and counts its spans. It answers any GET too, and so stands in for a service that is called.</summary>
internal static class CountingReceiver
{
    // Its idle pool threads must not spin, since they would take a core from what is measured.
    public static Companion Start() => new(["receiver"], ("DOTNET_ThreadPool_UnfairSemaphoreSpinLimit", "0"));

    /// <summary>For each line on standard input, prints the spans and the bytes so far.</summary>
    public static void Run()
    {
        long spans = 0;
        long bytes = 0;
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        using WebApplication app = builder.Build();
        app.Run(async context =>
        {
            if (context.Request.ContentLength is not { } length)
            {
                context.Response.ContentLength = 2;
                await context.Response.WriteAsync("42");
                return;
            }

            byte[] body = System.Buffers.ArrayPool<byte>.Shared.Rent((int)length);
            await context.Request.Body.ReadExactlyAsync(body.AsMemory(0, (int)length));
            Interlocked.Add(ref bytes, length);
            Interlocked.Add(ref spans, CountSpans(body.AsSpan(0, (int)length), depth: 0));
            System.Buffers.ArrayPool<byte>.Shared.Return(body);
        });
        app.StartAsync().GetAwaiter().GetResult();
        Console.WriteLine(app.Urls.First());
        while (Console.ReadLine() is not null)
            Console.WriteLine(string.Create(CultureInfo.InvariantCulture, $"{Volatile.Read(ref spans)} {Volatile.Read(ref bytes)}"));
    }

    /// <summary>Fails unless the receiver soon has this many spans. OpenTelemetry's flush may return while its last batch is on the way.</summary>
    public static void Expect(this Companion receiver, long spans, string sender)
    {
        if (!SpinWait.SpinUntil(() => receiver.Ask("")[0] >= spans, TimeSpan.FromSeconds(10)))
            throw new InvalidOperationException($"{sender} lost {spans - receiver.Ask("")[0]} spans, so the figures would not be fair.");
    }

    // A request holds resources in field 1, a resource holds scopes in field 2, and a scope holds spans in field 2.
    private static int CountSpans(ReadOnlySpan<byte> message, int depth)
    {
        int spans = 0;
        while (!message.IsEmpty)
        {
            int field = ReadVarint(ref message) >> 3;
            int length = ReadVarint(ref message);
            if (field == (depth == 0 ? 1 : 2))
                spans += depth == 2 ? 1 : CountSpans(message[..length], depth + 1);
            message = message[length..];
        }

        return spans;
    }

    private static int ReadVarint(ref ReadOnlySpan<byte> bytes)
    {
        int value = 0;
        for (int shift = 0; ; shift += 7)
        {
            byte next = bytes[0];
            bytes = bytes[1..];
            value |= (next & 0x7f) << shift;
            if (next < 0x80)
                return value;
        }
    }
}
