namespace Tapping;

public sealed class ZipkinV2DeliveryTests() : HttpDeliverySuite("zipkin")
{
    [Fact]
    public async Task Requests_can_be_compressed_and_ask_proxies_not_to_trace_them()
    {
        using Rig rig = NewRig("gzip = on");
        rig.Finish(1);
        await rig.Tracer.FlushAsync();
        Assert.Equal(
            ("work", "gzip", "0"),
            (Server.Items.Single(), Server.Requests.Single().Headers["Content-Encoding"], Server.Requests.Single().Headers["b3"]));
    }

    [Fact]
    public async Task A_500_is_retried()
    {
        Server.Fail(500, times: 2);
        using Rig rig = NewRig();
        rig.Finish(1);
        Assert.True(await rig.FlushThroughRetriesAsync());
    }

    private protected override IEnumerable<string> NamesIn(Request request) => StrictZipkin.Decode(request).Select(span => span.Name);
}

public sealed class ZipkinV1DeliveryTests() : HttpDeliverySuite("zipkin-v1")
{
    private protected override IEnumerable<string> NamesIn(Request request) => StrictZipkin.Decode(request).Select(span => span.Name);
}
