using System.Collections.Concurrent;
using System.IO.Compression;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>A real HTTP server on loopback that decodes what it is sent, and answers 400 if the decoder throws.</summary>
internal sealed class Receiver<T> : IDisposable, IAsyncDisposable
{
    private readonly WebApplication _app;
    private readonly Func<Request, IEnumerable<T>> _decode;
    private readonly bool _isGrpc;

    public Receiver(Func<Request, IEnumerable<T>> decode, int port = 0, string unixSocket = null, bool isGrpc = false, HttpsConnectionAdapterOptions tls = null)
    {
        (_decode, _isGrpc) = (decode, isGrpc);
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.Logging.ClearProviders();
        builder.WebHost.UseKestrelCore().UseUrls(unixSocket is null ? $"http://127.0.0.1:{port}" : $"http://unix:{unixSocket}");
        builder.WebHost.ConfigureKestrel(kestrel => kestrel.ConfigureEndpointDefaults(endpoint =>
        {
            endpoint.Protocols = isGrpc ? HttpProtocols.Http2 : HttpProtocols.Http1;
            if (tls is not null)
                endpoint.UseHttps(tls);
        }));
        _app = builder.Build();
        _app.Run(HandleAsync);
        Task.Run(() => _app.StartAsync()).GetAwaiter().GetResult();
    }

    public Uri Url => new(_app.Urls.First());

    public ConcurrentQueue<Request> Requests { get; } = new();

    public ConcurrentQueue<T> Items { get; } = new();

    public ConcurrentQueue<string> Refusals { get; } = new();

    /// <summary>Runs first. It returns true if it has answered, and the body is then not stored.</summary>
    public Func<HttpContext, Request, Task<bool>> Intercept { get; set; }

    /// <summary>Answers after the body was stored.</summary>
    public Func<HttpContext, Task> Reply { get; set; }

    /// <summary>Answers that many requests with a status, and accepts those after them.</summary>
    public void Fail(int status, int times = int.MaxValue, string retryAfter = null) => Intercept = (context, _) =>
    {
        if (Interlocked.Decrement(ref times) < 0)
            return Task.FromResult(false);
        Refuse(context, status, retryAfter);
        return Task.FromResult(true);
    };

    /// <summary>Answers with an HTTP status, or with what means the same in gRPC.</summary>
    public bool Refuse(HttpContext context, int status, string retryAfter = null)
    {
        if (!_isGrpc || !GrpcWire.TryRefuse(context, status, retryAfter))
            (context.Response.StatusCode, context.Response.Headers.RetryAfter) = (status, retryAfter);
        return true;
    }

    public void Dispose() => Task.Run(() => DisposeAsync().AsTask()).GetAwaiter().GetResult();

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync(new CancellationToken(canceled: true));
        await _app.DisposeAsync();
    }

    private async Task HandleAsync(HttpContext context)
    {
        using var body = new MemoryStream();
        await (context.Request.Headers.ContentEncoding == "gzip" ? new GZipStream(context.Request.Body, CompressionMode.Decompress) : context.Request.Body).CopyToAsync(body);
        var request = new Request(
            context.Request.Path,
            context.Request.Headers.ToDictionary(h => h.Key, h => h.Value.ToString(), StringComparer.OrdinalIgnoreCase),
            body.ToArray());
        request = _isGrpc ? GrpcWire.Unwrap(request) : request;
        Func<HttpContext, Request, Task<bool>> intercept = Intercept;
        Requests.Enqueue(request);
        if (intercept is not null && await intercept(context, request))
            return;
        try
        {
            _decode(request).ToList().ForEach(Items.Enqueue);
        }
        catch (Exception fault)
        {
            Refusals.Enqueue(fault.Message);
            context.Response.StatusCode = 400;
            await context.Response.WriteAsync(fault.Message);
            return;
        }
        if (_isGrpc)
            GrpcWire.SetStatus(context, 0);
        await (Reply?.Invoke(context) ?? Task.CompletedTask);
    }
}

internal sealed record Request(string Path, Dictionary<string, string> Headers, byte[] Body);
