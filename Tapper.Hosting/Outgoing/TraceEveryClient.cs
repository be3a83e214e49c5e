using Microsoft.Extensions.Http;

namespace Tapping;

/// <summary>Puts a <see cref="TapperHandler"/> last in every factory client, below any retries, so that each attempt has a span.</summary>
internal sealed class TraceEveryClient(Tracer tracer) : IHttpMessageHandlerBuilderFilter
{
    public Action<HttpMessageHandlerBuilder> Configure(Action<HttpMessageHandlerBuilder> next) => builder =>
    {
        next(builder);
        IList<DelegatingHandler> handlers = builder.AdditionalHandlers;
        if (handlers.Any(MayCancelAttempts))
            handlers.Insert(0, new CallersIntent.Handler());
        if (builder.PrimaryHandler is not TapperHandler && !handlers.OfType<TapperHandler>().Any())
            handlers.Add(new TapperHandler { Tracer = tracer });
    };

    // The factory's own handlers only log.
    private static bool MayCancelAttempts(DelegatingHandler handler) =>
        handler is not TapperHandler && handler.GetType().Assembly != typeof(HttpMessageHandlerBuilder).Assembly;
}
