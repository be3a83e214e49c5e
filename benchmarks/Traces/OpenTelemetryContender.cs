using System.Diagnostics;
using OpenTelemetry;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Tapping;

internal sealed class OpenTelemetryContender : Contender
{
    private readonly ActivitySource _source = new($"shop-{Guid.NewGuid():N}"[..9]);
    private readonly TracerProvider _provider;

    public OpenTelemetryContender(Action<TracerProviderBuilder, HttpMessageHandler> addExporter, bool sample = true, string marker = StandardMarker)
        : base(marker)
    {
        TracerProviderBuilder builder = Sdk.CreateTracerProviderBuilder()
            .AddSource(_source.Name)
            .SetResourceBuilder(ResourceBuilder.CreateEmpty().AddService("shop", autoGenerateServiceInstanceId: false))
            .SetSampler(sample ? new AlwaysOnSampler() : new AlwaysOffSampler());
        addExporter(builder, Receiver);
        _provider = builder.Build();
    }

    public ActivitySource Source => _source;

    public override void Trace(int number)
    {
        using Activity? root = _source.StartActivity("order", ActivityKind.Server);
        if (root is { IsAllDataRequested: true })
            root.SetTag("http.method", "POST").SetTag("customer.tier", "gold").SetTag("order.id", number);
        for (int i = 1; i < SpansPerTrace; i++)
        {
            using Activity? child = _source.StartActivity("step");
            if (child is { IsAllDataRequested: true })
                child.SetTag("db.system", "sqlite").SetTag("customer.tier", "gold").SetTag("rows", i);
        }
    }

    public override void Flush() => _provider.ForceFlush();

    public override void Dispose()
    {
        _provider.Dispose();
        _source.Dispose();
    }
}
