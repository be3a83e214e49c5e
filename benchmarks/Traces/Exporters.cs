using System.Diagnostics;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Trace;

namespace Tapping;

/// <summary>OpenTelemetry's exporters, with a queue that drops nothing here and batches as large as Tapper's.</summary>
internal static class Exporters
{
#pragma warning disable CS0618 // The Zipkin exporter is deprecated, and still the one to compare with.
    public static void Zipkin(TracerProviderBuilder builder, HttpMessageHandler receiver) => builder.AddZipkinExporter(options =>
    {
        options.HttpClientFactory = () => new HttpClient(receiver);
        Widen(options.BatchExportProcessorOptions);
    });
#pragma warning restore CS0618

    public static void Otlp(TracerProviderBuilder builder, HttpMessageHandler receiver) => builder.AddOtlpExporter(options =>
    {
        (options.Protocol, options.HttpClientFactory) = (OtlpExportProtocol.HttpProtobuf, () => new HttpClient(receiver));
        Widen(options.BatchExportProcessorOptions);
    });

    public static void Otlp(TracerProviderBuilder builder, Uri receiver) => builder.AddOtlpExporter(options =>
    {
        options.Protocol = OtlpExportProtocol.HttpProtobuf;
        options.Endpoint = new Uri(receiver, "/v1/traces");
        Widen(options.BatchExportProcessorOptions);
    });

    private static void Widen(BatchExportProcessorOptions<Activity> batching) => (batching.MaxQueueSize, batching.MaxExportBatchSize) = (65_536, 4_096);
}
