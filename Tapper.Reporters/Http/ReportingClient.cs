using Microsoft.Extensions.DependencyInjection;

namespace Tapping;

/// <summary>An HTTP client from a factory of its own, which none of the application's handlers, loggers or tracing reach.</summary>
internal sealed class ReportingClient : IDisposable
{
    private const string Name = "tapper";

    private readonly ServiceProvider _services;
    private readonly SocketsHttpHandler? _ownHandler;

    public ReportingClient(HttpTarget target)
    {
        Proxy = target.Proxy;
        HttpMessageHandler handler = target.Handler ?? (_ownHandler = NewHandler(useProxy: Proxy is not null));
        if (_ownHandler is not null)
            target.Connect?.Invoke(_ownHandler);
        var services = new ServiceCollection();
        services.AddHttpClient(Name, client => client.Timeout = Timeout.InfiniteTimeSpan)
            .ConfigurePrimaryHttpMessageHandler(() => handler)
            .SetHandlerLifetime(Timeout.InfiniteTimeSpan)
            .RemoveAllLoggers();
        _services = services.BuildServiceProvider();
        Http = _services.GetRequiredService<IHttpClientFactory>().CreateClient(Name);
    }

    public HttpClient Http { get; }

    public Uri? Proxy { get; }

    public void Dispose()
    {
        Http.Dispose();
        _services.Dispose();
        _ownHandler?.Dispose();
    }

    private static SocketsHttpHandler NewHandler(bool useProxy) => new()
    {
        UseProxy = useProxy,
        // Turns off .NET's own tracing of these requests.
        ActivityHeadersPropagator = null,
        // A redirected POST becomes a GET, whose 200 would pass for delivery.
        AllowAutoRedirect = false,
        UseCookies = false,
        // So that a change in DNS is seen.
        PooledConnectionLifetime = TimeSpan.FromMinutes(2),
    };
}
