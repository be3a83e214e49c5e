using System.Collections.Concurrent;
using System.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>A web service in a process of its own, at a rate of 0, which prints each span that it reports.</summary>
internal sealed class ServiceProcess : IDisposable
{
    private readonly Process _process;
    private readonly TaskCompletionSource<string> _url = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public ServiceProcess(string name, string redis, bool keepsErrors)
    {
        _process = ChildProcess.Start(
            ServeAsync, ("Tapper__Service", name), ("Tapper__Sampling__Share__Redis", redis), ("Tapper__Sampling__Keep__Errors", $"{keepsErrors}"));
        _process.OutputDataReceived += (_, line) =>
        {
            if (line.Data is { } text && !_url.TrySetResult(text))
                Spans.Enqueue(text);
        };
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    /// <summary>Each as its trace's id and its service.</summary>
    public ConcurrentQueue<string> Spans { get; } = new();

    public Task<string> UrlAsync() => _url.Task.WaitAsync(Wait.Patience);

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }

    private static async Task ServeAsync()
    {
        WebApplicationBuilder builder = WebApplication.CreateSlimBuilder();
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        builder.Logging.ClearProviders();
        builder.Configuration.AddInMemoryCollection([new("Tapper:Sampling:Rate", "0"), new("Tapper:Http:Ignore:Paths:0", "/problem")]);
        builder.AddTapper(options => options.Reporters.Add(Reporter.From(Print)));
        WebApplication app = builder.Build();
        using var client = new HttpClient();
        app.MapGet("/answer", (int status) => Results.StatusCode(status));
        app.MapGet("/problem", (Tracer tracer) => tracer.Stats.Sharing.Problem ?? "");
        app.MapGet("/order", async (string sibling, string stock, int status) =>
        {
            await client.GetAsync($"{sibling}/answer?status=200");
            await client.GetAsync($"{stock}/answer?status={status}"); // A failure is swallowed.
            return $"{Tapper.Ctx.Current.TraceId}";
        });
        await app.StartAsync();
        Console.WriteLine(app.Urls.First());
        await Task.Delay(5 * Wait.Patience);
    }

    private static void Print(FinishedTrace trace)
    {
        foreach (FinishedSpan span in trace.Spans)
            Console.WriteLine($"{span.TraceId} {span.Endpoint.Service}");
    }
}
