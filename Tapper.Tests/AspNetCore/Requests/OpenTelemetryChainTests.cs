using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Tapping;

public class OpenTelemetryChainTests
{
    [Fact]
    public async Task Tapper_calls_OpenTelemetry_which_calls_Tapper_in_one_trace()
    {
        await using var zipkin = new Receiver<ZipkinSpan>(StrictZipkin.Decode);
        await using var back =
            new WebRig(app => app.MapGet("/back", () => Tapper.Ctx.Current.Baggage["user"]), $"service = back, reporters.zipkin.url = \"{zipkin.Url}\"");
        // A process of its own, because OpenTelemetry listens to every request in its process.
        System.Diagnostics.Process middle = ChildProcess.Start(Middle, ("ZIPKIN", $"{zipkin.Url}api/v2/spans"), ("BACK", $"{back.Url}back"));
        string middleUrl = await middle.StandardOutput.ReadLineAsync().WaitAsync(Wait.Patience);
        await using var front =
            new WebRig(hocon: $"service = front, reporters.zipkin.url = \"{zipkin.Url}\"", map: app => app.MapGet("/front", (HttpClient http) =>
        {
            Tapper.Ctx.SetBaggage("user", "ann");
            return http.GetStringAsync(middleUrl);
        }));

        Assert.Equal("ann", await front.Client.GetStringAsync("/front"));
        await Task.WhenAll(front.StopAsync(), back.StopAsync(), middle.EndAsync());

        Assert.Empty(zipkin.Refusals);
        var chain = new List<string>();
        for (ZipkinSpan span = zipkin.Items.Single(root => root.ParentId is null); span is not null; span = zipkin.Items.SingleOrDefault(child => child.ParentId == span.Id))
            chain.Add($"{span.LocalEndpoint.ServiceName} {span.Kind}");
        Assert.Equal(["front SERVER", "front CLIENT", "middle SERVER", "middle CLIENT", "back SERVER"], chain);
        Assert.Equal((5, 1), (zipkin.Items.Count, zipkin.Items.DistinctBy(span => span.TraceId).Count()));
    }

    private static async Task Middle()
    {
        WebApplicationBuilder builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.WebHost.UseUrls("http://127.0.0.1:0");
#pragma warning disable CS0618 // Deprecated, and still the simplest way to see its spans beside ours.
        builder.Services.AddHttpClient().AddOpenTelemetry().ConfigureResource(resource => resource.AddService("middle")).WithTracing(tracing => tracing
            .AddAspNetCoreInstrumentation().AddHttpClientInstrumentation().AddZipkinExporter(zipkin => zipkin.Endpoint = new Uri(Environment.GetEnvironmentVariable("ZIPKIN"))));
#pragma warning restore CS0618
        await using WebApplication app = builder.Build();
        app.MapGet("/", async (HttpClient http) =>
        {
            string answer = await http.GetStringAsync(Environment.GetEnvironmentVariable("BACK"));
            app.Lifetime.StopApplication();
            return answer;
        });
        app.Lifetime.ApplicationStarted.Register(() => Console.WriteLine(app.Urls.First()));
        await app.RunAsync();
    }
}
