using System.Collections.Concurrent;
using System.Diagnostics;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;
using OpenTelemetry.Trace;

namespace Tapping;

/// <summary>OpenTelemetry's tracing of requests and HTTP calls. It follows the whole process, so its tests belong to <see cref="WholeProcess"/>.</summary>
internal sealed class OpenTelemetryRig : BaseExporter<Activity>
{
    private TracerProvider _provider;

    public ConcurrentQueue<Activity> Exported { get; } = new();

    public static string[] Edges(List<Activity> spans) =>
        [.. spans.Select(span => $"{spans.Find(parent => parent.SpanId == span.ParentSpanId)?.DisplayName} > {span.DisplayName}".Trim()).Order(StringComparer.Ordinal)];

    public static void AssertWhole(List<Activity> spans)
    {
        Assert.Single(spans, span => span.ParentSpanId == default);
        Assert.DoesNotContain(spans, span => span.ParentSpanId != default && !spans.Exists(parent => parent.SpanId == span.ParentSpanId));
    }

    public OpenTelemetryRig Start(Action<TracerProviderBuilder> configure = null)
    {
        IConfiguration grpcOn =
            new ConfigurationBuilder().AddInMemoryCollection([new("OTEL_DOTNET_EXPERIMENTAL_ASPNETCORE_ENABLE_GRPC_INSTRUMENTATION", "true")]).Build();
        TracerProviderBuilder tracing = Sdk.CreateTracerProviderBuilder().ConfigureServices(services => services.AddSingleton(grpcOn))
            .AddAspNetCoreInstrumentation().AddHttpClientInstrumentation().AddProcessor(new SimpleActivityExportProcessor(this));
        configure?.Invoke(tracing);
        _provider = tracing.Build();
        return this;
    }

    /// <summary>Waits for the trace with a span of this name to have as many spans, and gives them.</summary>
    public async Task<List<Activity>> TraceAsync(string name, int spans)
    {
        List<Activity> Trace() =>
            Exported.FirstOrDefault(span => span.DisplayName == name) is { } named ? [.. Exported.Where(span => span.TraceId == named.TraceId)] : [];
        // A parent may end after its children.
        bool HasAllParents(List<Activity> trace) =>
            trace.TrueForAll(span => span.ParentSpanId == default || trace.Exists(parent => parent.SpanId == span.ParentSpanId));
        await Wait.Until(() => Trace() is var trace && trace.Count >= spans && HasAllParents(trace), () => string.Join(", ", Edges([.. Exported])));
        return Trace();
    }

    public override ExportResult Export(in OpenTelemetry.Batch<Activity> batch)
    {
        foreach (Activity span in batch)
            Exported.Enqueue(span);
        return ExportResult.Success;
    }

    // The provider disposes its exporter in turn.
    protected override void Dispose(bool disposing)
    {
        Interlocked.Exchange(ref _provider, null)?.Dispose();
        base.Dispose(disposing);
    }
}
