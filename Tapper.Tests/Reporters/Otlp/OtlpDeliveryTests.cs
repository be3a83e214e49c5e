using Microsoft.AspNetCore.Http;

namespace Tapping;

public sealed class OtlpDeliveryTests() : HttpDeliverySuite("otlp")
{
    [Theory]
    [InlineData(408, 1)]
    [InlineData(500, 1)]
    [InlineData(429, 2)]
    [InlineData(502, 2)]
    [InlineData(504, 2)]
    public async Task Only_the_statuses_that_the_protocol_names_are_retried(int status, int requests)
    {
        Server.Fail(status, times: 1);
        using Rig rig = NewRig();
        rig.Finish(1);
        Assert.Equal((requests == 2, requests), (await rig.FlushThroughRetriesAsync(), Server.Requests.Count));
    }

    [Theory]
    [InlineData(2, 2)]
    [InlineData(0, 0)]
    [InlineData(100, 5)]
    public async Task A_partial_success_is_counted_and_never_sent_again(byte rejected, int dropped)
    {
        Server.Reply = context => context.Response.Body.WriteAsync((byte[])[0x0a, 11, 0x08, rejected, 0x12, 7, .. "too old"u8]).AsTask();
        using Rig rig = NewRig();
        rig.Finish(5);
        Assert.Equal(dropped == 0, await rig.Tracer.FlushAsync());
        Assert.Equal(((5, 5 - dropped, 0, dropped), 1), (rig.Stats.Counts(), Server.Requests.Count));
        await rig.Log.LineWith("too old");
    }

    [Fact]
    public async Task A_refusal_shows_the_message_of_its_status()
    {
        Server.Intercept = async (context, _) =>
        {
            context.Response.StatusCode = StatusCodes.Status400BadRequest;
            await context.Response.Body.WriteAsync((byte[])[0x08, 3, 0x12, 6, .. "bad id"u8]);
            return true;
        };
        using Rig rig = NewRig();
        rig.Finish(1);
        await rig.Tracer.FlushAsync();
        Assert.EndsWith("/v1/traces answered 400 (bad id)", rig.Stats.Reporters[0].LastError);
    }

    private protected override IEnumerable<string> NamesIn(Request request) => OtlpSpan.Decode(request).Select(span => span.Name);
}
