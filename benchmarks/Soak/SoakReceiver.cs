using System.Collections.Concurrent;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Tapping;

internal enum Mood
{
    Slow,
    Refusing,
    Failing,
    Healthy,
}

/// <summary>A receiver of spans and logs in a process of its own. For each mood on standard input it prints what it has accepted so far.</summary>
internal sealed class SoakReceiver
{
    private readonly ConcurrentDictionary<string, bool> _batches = new();
    private volatile Mood _mood = Mood.Healthy;
    private long _spans, _entries, _repeats;
    private int _failures;

    public static void Run() => new SoakReceiver().RunAsync().GetAwaiter().GetResult();

    private async Task RunAsync()
    {
        WebApplication? server = await ListenAsync("http://127.0.0.1:0");
        string url = server.Urls.First();
        Console.WriteLine(url);
        while (Console.ReadLine() is { } line)
        {
            _mood = Enum.Parse<Mood>(line);
            if (_mood == Mood.Refusing && server is not null)
            {
                await server.StopAsync();
                await server.DisposeAsync();
            }
            server = _mood == Mood.Refusing ? null : server ?? await ListenAsync(url);
            Console.WriteLine($"{_spans} {_entries} {_repeats}");
        }
    }

    private async Task<WebApplication> ListenAsync(string url)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls(url);
        WebApplication server = builder.Build();
        server.Run(HandleAsync);
        await server.StartAsync();
        return server;
    }

    private async Task HandleAsync(HttpContext context)
    {
        using var stream = new MemoryStream();
        await context.Request.Body.CopyToAsync(stream);
        if (_mood == Mood.Failing)
        {
            int[] statuses = [500, 503, 400, 429, 0];
            if (statuses[Interlocked.Increment(ref _failures) % statuses.Length] is > 0 and int status)
                context.Response.StatusCode = status;
            else
                context.Abort();
            return;
        }
        if (_mood == Mood.Slow)
            await Task.Delay(TimeSpan.FromSeconds(2));
        byte[] body = stream.ToArray();
        // A batch whose answer came too late is sent again.
        if (!_batches.TryAdd(Convert.ToHexString(SHA256.HashData(body)), true))
            Interlocked.Increment(ref _repeats);
        else if (context.Request.Path == "/logs")
            Interlocked.Add(ref _entries, body.AsSpan().Count((byte)'\n'));
        else
            Interlocked.Add(ref _spans, body.AsSpan().Count("\"traceId\""u8));
    }
}
