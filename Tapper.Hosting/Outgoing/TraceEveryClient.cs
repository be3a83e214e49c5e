using Microsoft.Extensions.Http;

namespace Tapping;

/// <summary>Puts a <see cref="TapperHandler"/> last in every factory client, below any retries, so that each attempt has a span.</summary>
internal sealed class TraceEveryClient(Tracer tracer) : IHttpMessageHandlerBuilderFilter
{
    public Action<HttpMessageHandlerBuilder> Configure(Action<HttpMessageHandlerBuilder> next) => builder =>
    {
        next(builder);
        if (builder.PrimaryHandler is not TapperHandler && !builder.AdditionalHandlers.OfType<TapperHandler>().Any())
            builder.AdditionalHandlers.Add(new TapperHandler { Tracer = tracer });
    };
}
