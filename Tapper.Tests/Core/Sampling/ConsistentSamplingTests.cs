using System.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace Tapping;

public sealed class ConsistentSamplingTests
{
    private const string Agreeing = "sampling.agree-with = opentelemetry\n";

    [Theory]
    [InlineData(1, "0")]
    [InlineData(0.5, "8")]
    [InlineData(0.25, "c")]
    [InlineData(1.0 / 3, "aaab")]
    [InlineData(0.1, "e666")]
    [InlineData(0.01, "fd70a")]
    [InlineData(0.001, "ffbe77")]
    [InlineData(0.000001, "ffffef39")]
    public void A_trace_is_kept_from_the_threshold_up_and_carries_it(double rate, string threshold)
    {
        using var rig = new Rig(Agreeing, options => options.Sampling.Rate = rate);
        TapperId Join(ulong low) => rig.Tracer.Join(new TraceId(1, 0xab00000000000000 | low), new SpanId(2));
        ulong least = Convert.ToUInt64(threshold.PadRight(14, '0'), 16);
        Assert.Equal((true, $"ot=th:{threshold}"), (Join(least).Sampled, Join(least).Context.TraceState));
        if (rate < 1)
            Assert.Equal((false, null), (Join(least - 1).Sampled, Join(least - 1).Context.TraceState));
    }

    [Theory]
    [InlineData("", "01", "a=b,ot=th:4;x:y", true, "a=b,ot=th:4;x:y")]
    [InlineData("", "01", "ot=th:f", true, null)]
    [InlineData("", "00", "ot=th:4;rv:00000000000001,a=b", false, "ot=rv:00000000000001,a=b")]
    [InlineData("trust.sampling = off", "00", "a=b,ot=rv:80000000000000", true, "ot=th:8;rv:80000000000000,a=b")]
    [InlineData("trust.sampling = off", "01", "ot=th:0", false, null)]
    public void A_callers_threshold_goes_on_only_while_it_is_true(string settings, string flags, string came, bool isKept, string passedOn)
    {
        using var rig = new Rig($"{Agreeing}sampling.rate = 0.5\n{settings}");
        TapperId id =
            rig.Tracer.Join(rig.Tracer.Headers.Read($"traceparent: 00-463ac35c9f6413adf8485a3953bb6124-a2fb4a1d1a96d312-{flags} | tracestate: {came}"));
        Assert.Equal((isKept, passedOn), (id.Sampled, id.Context.TraceState));
    }

    [Fact]
    public async Task The_back_end_gets_the_threshold_except_of_a_trace_that_was_rescued()
    {
        await using var collector = new Receiver<OtlpSpan>(OtlpSpan.Decode);
        using var rig =
            new Rig($$"""{{Agreeing}}sampling { rules = [{ name = all, rate = 1 }], rate = 0, keep.errors = on }, reporters.otlp.url = "{{collector.Url}}" """);
        rig.Finish(1, "all");
        rig.Finish(1, "rescued", Annotate.Error());
        await rig.Tracer.FlushAsync();
        Assert.Equal(
            [("all", "ot=th:0", 0x103u), ("rescued", "", 0x101u)],
            collector.Items.Select(span => (span.Name, span.Fields.Text(3), span.Fields.Get<uint>(16))).Order());
    }

    [Theory]
    [InlineData(false, "03 ot=th:0")]
    [InlineData(true, "01 ")]
    public async Task A_requests_activity_and_its_calls_carry_it_until_it_is_kept_by_hand(bool byHand, string expected)
    {
        await using var back = new Receiver<byte>(_ => []);
        await using var web = new WebRig(hocon: Agreeing, map: app => app.MapGet("/", async (HttpContext context) =>
        {
            if (byHand)
                Tapper.SetPriority(Tapper.Ctx.Current, SamplingPriority.UserKeep);
            using var client = new HttpClient();
            await client.GetAsync(back.Url);
            return Activity.Current.TraceStateString;
        }));
        Assert.Equal("ot=th:0", await web.Client.GetStringAsync("/"));
        Dictionary<string, string> sent = back.Requests.Single().Headers;
        Assert.Equal(expected, $"{sent["traceparent"][^2..]} {sent.GetValueOrDefault("tracestate")?.Split(',').FirstOrDefault(member => member[0] == 'o')}");
    }
}
