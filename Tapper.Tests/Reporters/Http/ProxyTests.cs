namespace Tapping;

public sealed class ProxyTests
{
    [Fact]
    public async Task Loopback_goes_direct_and_a_failure_elsewhere_names_the_proxy()
    {
        await using Receiver<OtlpSpan> collector = new(OtlpSpan.Decode), proxy = new(OtlpSpan.Decode);
        proxy.Fail(403);
        string address = $"http://ann:CANARY@{proxy.Url.Authority}";
        (_, string output, _) = await ChildProcess.RunAsync(
            Report, ("http_proxy", address), ("HTTP_PROXY", address), ("no_proxy", ""), ("NO_PROXY", ""), ("COLLECTOR", $"{collector.Url}"));
        Assert.Equal(($"1 http://collector.invalid/v1/traces through the proxy {proxy.Url} answered 403", 1), (output, proxy.Requests.Count));
    }

    private static async Task Report()
    {
        using var rig = new Rig("""reporters { near { type = otlp, url = ${COLLECTOR} }, far { type = otlp, url = "http://collector.invalid" } }""");
        rig.Finish(1);
        await rig.Tracer.FlushAsync();
        Console.Write($"{rig.Stats.Reporters[0].Delivered} {rig.Stats.Reporters[1].LastError}");
    }
}
