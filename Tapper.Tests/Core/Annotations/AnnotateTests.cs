using System.Globalization;
using System.Text;

namespace Tapping;

public class AnnotateTests
{
    [Fact]
    public void A_list_becomes_its_items_also_if_it_is_long_or_holds_itself()
    {
        List<object> items = [1.5, true, "a"];
        items.Add(items);
        Assert.Equal("[1.5,true,a,[…]]", TagValue.Capture(items).ToString());
        Assert.EndsWith(",1023,…]", TagValue.Capture(Enumerable.Range(0, 5000).ToArray()).ToString());
    }

    [Fact]
    public async Task Each_helper_sets_its_tag()
    {
        FinishedSpan span = await SpanWith(
            Annotate.HttpHost("h"), Annotate.HttpMethod("GET"), Annotate.HttpPath("/p"), Annotate.HttpUrl("u"), Annotate.HttpStatusCode(200),
            Annotate.HttpRequestSize(1), Annotate.HttpResponseSize(2), Annotate.SqlQuery("q"), Annotate.Name("renamed"));
        Assert.Equal(
            "http.host=h http.method=GET http.path=/p http.url=u http.status_code=200 http.request.size=1 http.response.size=2 sql.query=q",
            string.Join(' ', span.Tags));
        Assert.Equal("renamed", span.Name);
    }

    [Fact]
    public async Task Tags_keep_their_types()
    {
        FinishedSpan span = await SpanWith(
            Annotate.Tag("a", "x"), Annotate.Tag("b", true), Annotate.Tag("c", (short)1), Annotate.Tag("d", 2), Annotate.Tag("e", 3L),
            Annotate.Tag("f", 1.5), Annotate.Tag("g", 0.1f), Annotate.Tag("h", new byte[] { 1 }), Annotate.Tag("i", null), Annotate.Tag(null, DayOfWeek.Friday));
        Assert.Equal<object>(["x", true, 1L, 2L, 3L, 1.5, 0.1, new byte[] { 1 }, "", "Friday"], span.Tags.Select(tag => tag.Value.ToObject()));
    }

    [Fact]
    public async Task Values_are_taken_at_the_call_and_may_throw()
    {
        var text = new StringBuilder("before");
        byte[] bytes = [1];
        Delta[] deltas = [Annotate.Tag("text", text), Annotate.Tag("bytes", bytes), Annotate.Tag("bad", new Hostile()), Annotate.Exception(new Hostile())];
        (text.Length, bytes[0]) = (0, 2);
        FinishedSpan span = await SpanWith(deltas);
        Assert.Equal(("before", "AQ=="), (span.Value("text"), span.Tag("bytes").ToString()));
        Assert.Equal("[Hostile.ToString threw NotSupportedException]", span.Value("bad"));
        Assert.Equal("[Hostile.Message threw NotSupportedException]", span.Value("error"));
    }

    [Theory]
    [InlineData("de-DE")]
    [InlineData("tr-TR")]
    public async Task Text_is_the_same_in_every_culture(string culture)
    {
        CultureInfo.CurrentCulture = new CultureInfo(culture);
        FinishedSpan span = await SpanWith(Annotate.Tag("d", 1.5), Annotate.Tag("m", 1.5m), Annotate.Tag("t", new DateOnly(2026, 1, 2)));
        Assert.Equal("d=1.5 m=1.5 t=2026-01-02", string.Join(' ', span.Tags));
        TracerOptions options = TracerOptions.FromHocon("tapper { sampling.rate = 0.25, LIMITS.LIVE-TRACES = 7, missing-context = IGNORE }");
        Assert.Equal((0.25, 7), (options.Sampling.Rate, options.Limits.LiveTraces));
    }

    [Fact]
    public async Task Core_events_give_a_local_span_its_kind_and_its_remote_side()
    {
        var (web, db) = (new ServiceEndpoint("web"), new ServiceEndpoint("db"));
        FinishedSpan client = await SpanWith(Annotate.ClientSend(), Annotate.WireSend(), Annotate.ClientReceive(), Annotate.ServerAddress(db));
        FinishedSpan server = await SpanWith(Annotate.ServerReceive(), Annotate.ClientAddress(web), Annotate.ServerAddress(db));
        Assert.Equal((SpanKind.Client, db), (client.Kind, client.Remote));
        Assert.Equal(["cs", "ws", "cr"], client.EventValues());
        Assert.Equal((SpanKind.Server, web, "db"), (server.Kind, server.Remote, server.Value("server.address")));
    }

    [Fact]
    public async Task Events_and_links_carry_attributes()
    {
        var other = new TraceContext { TraceId = new(0, 1), SpanId = new(2) };
        FinishedSpan span = await SpanWith(
            Annotate.Event("retry", new ServiceEndpoint("proxy"), [Annotate.Tag("n", 2)]), Annotate.Link(other, [Annotate.Tag("why", "batch")]), Annotate.Link(default));
        Assert.Equal(("retry {n=2}", "proxy"), (span.Events[0].Describe(), span.Events[0].Endpoint.Service));
        Assert.Equal("0000000000000001/0000000000000002 {why=batch}", Assert.Single(span.Links).ToString());
    }

    [Fact]
    public async Task The_last_word_on_failure_counts()
    {
        FinishedSpan thrown = await SpanWith(Annotate.Exception(new InvalidOperationException("boom")), Annotate.Error());
        Assert.Equal((SpanStatus.Error, "boom", "System.InvalidOperationException"), (thrown.Status, thrown.Value("error"), thrown.Value("exception.type")));
        FinishedSpan recovered = await SpanWith(Annotate.Error(), Annotate.Status(SpanStatus.Ok));
        Assert.Equal((SpanStatus.Ok, null), (recovered.Status, recovered.Value("error")));
        Assert.Empty((await SpanWith(Annotate.Tag("error", false))).Tags);
    }

    private static async Task<FinishedSpan> SpanWith(params Delta[] deltas)
    {
        using var rig = new Rig();
        Tapper.Finish(rig.Tracer.Start("span", kind: SpanKind.Local, annotations: deltas));
        return (await rig.Reporter.NextAsync()).Root;
    }

    private sealed class Hostile : Exception
    {
        public override string Message => throw new NotSupportedException();

        public override string ToString() => throw new NotSupportedException();
    }
}
