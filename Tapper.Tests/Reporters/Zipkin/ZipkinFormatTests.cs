using System.Net;
using System.Text.Json;
using CsCheck;

namespace Tapping;

public sealed class ZipkinFormatTests : IAsyncLifetime, IDisposable
{
    private static readonly Dictionary<string, JsonElement> s_cases = File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Reporters/Zipkin/v1-to-v2.jsonl"))
        .Select(line => JsonElement.Parse(line)).ToDictionary(row => row.GetProperty("case").GetString());

    private static readonly ServiceEndpoint s_stock = new("stock", IPAddress.Parse("192.0.2.20"), 9000);

    private readonly Receiver<ZipkinSpan> _v1 = new(StrictZipkin.Decode), _v2 = new(StrictZipkin.Decode);
    private readonly Rig _rig;

    public ZipkinFormatTests() => _rig = new Rig($$"""
        ip = 192.0.2.10, port = 8080
        reporters { zipkin { url = {{_v2.Url}}, timeout = 60s }, old { type = zipkin-v1, url = {{_v1.Url}}, timeout = 60s } }
        """);

    public static TheoryData<string> Cases => [.. s_cases.Keys];

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await _v1.DisposeAsync();
        await _v2.DisposeAsync();
    }

    public void Dispose() => _rig.Dispose();

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_test_collector_converts_v1_as_Zipkin_does(string name)
    {
        string[] Convert() =>
            [.. s_cases[name].GetProperty("v1").Deserialize<ZipkinV1Span>(StrictZipkin.Json).ToV2().Select(span => StrictZipkin.Normalize(span).ToString())];
        if (s_cases[name].GetProperty("v2").Deserialize<ZipkinSpan[]>(StrictZipkin.Json) is { } expected)
            Assert.Equal(expected.Select(span => span.ToString()), Convert());
        else
            Assert.ThrowsAny<Exception>(Convert);
    }

    [Theory]
    [InlineData("client call with a remote")]
    [InlineData("client call to an IPv6 remote")]
    [InlineData("server that owns its span")]
    [InlineData("both sides of a call in one span")]
    public async Task Spans_arrive_as_the_reference_cases_show(string name)
    {
        ZipkinSpan[] expected = s_cases[name].GetProperty("v2").Deserialize<ZipkinSpan[]>(StrictZipkin.Json);
        DateTimeOffset start = DateTimeOffset.UnixEpoch.AddTicks(expected[0].Timestamp * 10);
        ServiceEndpoint remote = expected[0].RemoteEndpoint is { } given ? new(given.ServiceName, IPAddress.Parse(given.Ipv4 ?? given.Ipv6), given.Port) : null;
        var context =
            new TraceContext { TraceId = TraceId.Parse(expected[0].TraceId), SpanId = expected[0].ParentId is { } parent ? SpanId.Parse(parent) : default };
        TapperId id = _rig.Tracer.Join(context, "work", Enum.Parse<SpanKind>(expected[0].Kind, ignoreCase: true), remote, timestamp: start,
            annotations: [.. expected.SelectMany((span, i) => span.Tags.Select(tag => Annotate.Tag(tag.Key, tag.Value, i == 0 ? null : s_stock)))]);
        if (expected is [_, { Shared: true }])
            Tapper.UpdateSpan(
                Tapper.UpdateSpan(id, start.AddMicroseconds(100), Annotate.ServerReceive(s_stock)),
                start.AddMicroseconds(800),
                Annotate.ServerSend(s_stock));
        Tapper.Finish(id, timestamp: start.AddMicroseconds(900));
        Assert.Equal(expected.Select(span => (span with { Id = id.SpanId.ToString() }).ToString()), (await ArrivedAsync()).Select(span => span.ToString()));
    }

    [Fact]
    public async Task A_joined_server_that_timed_out_keeps_its_duration_and_all_128_bits()
    {
        _rig.Tracer.Join(TraceId.Parse("463ac35c9f6413adf8485a3953bb6124"), new SpanId(2), debug: true, name: "stuck");
        _rig.Time.Advance(Rig.Ttl);
        ZipkinSpan span = Assert.Single(await ArrivedAsync());
        Assert.Equal(
            ("463ac35c9f6413adf8485a3953bb6124", true, true, 30_000_000, "timeout"),
            (span.TraceId, span.Shared, span.Debug, span.Duration, Assert.Single(span.Annotations).Value));
    }

    [Fact]
    public async Task Values_of_every_type_and_links_arrive_as_text()
    {
        _rig.Finish(1, "GetEndpoint", Annotate.Tag("tags", null), Annotate.Tag("nan", double.NaN), Annotate.Tag("yes", true), Annotate.Tag("raw", [1, 2]), Annotate.Tag("lone", "\ud800"),
            Annotate.Link(new TraceContext { TraceId = new(0, 1), SpanId = new(2) }), Annotate.Event("retry", attributes: [Annotate.Tag("n", 1.5)]), Annotate.Status(SpanStatus.Ok));
        ZipkinSpan span = Assert.Single(await ArrivedAsync());
        Assert.Equal(
            "link.0=0000000000000001/0000000000000002 lone=\ufffd nan=NaN raw=AQI= status.code=ok tags= yes=true",
            string.Join(' ', span.Tags.Select(tag => $"{tag.Key}={tag.Value}").Order(StringComparer.Ordinal)));
        Assert.Equal(("getendpoint", "retry {n=1.5}"), (span.Name, span.Annotations[0].Value));
    }

    [Fact]
    public async Task Tags_that_v1_would_take_for_addresses_are_renamed_there()
    {
        _rig.Finish(1, "work", Annotate.Tag("ca", "canada"));
        await _rig.Tracer.FlushAsync();
        Assert.Equal(("canada", "canada"), (_v1.Items.Single().Tags["ca_"], _v2.Items.Single().Tags["ca"]));
    }

    [Fact]
    public async Task Any_trace_looks_the_same_through_v1_and_v2_and_text_arrives_as_written()
    {
        Gen<ServiceEndpoint> place = Gen.OneOf(new[] { null, null, s_stock });
        Gen<Delta> delta = Gen.OneOf(
            Gen.Select(Seeded.NastyText, Seeded.NastyText, place, (key, value, endpoint) => Annotate.Tag("k" + key, value, endpoint)),
            Gen.Select(
                Gen.OneOf(Seeded.NastyText, Gen.OneOf("cs", "cr", "sr", "ss", "ms", "mr", "ws", "wr")),
                place,
                (value, endpoint) => Annotate.Event(value, endpoint)),
            Gen.OneOf(Annotate.Error(), Annotate.Async(), Annotate.ClientAddress(s_stock), Annotate.ServerAddress(s_stock)));
        var written = new Dictionary<string, string>();
        foreach ((string text, SpanKind kind, Delta[] deltas, int ending, bool joins) in Gen.Select(Seeded.NastyText, Gen.Enum<SpanKind>(), delta.Array[0, 5], Gen.Int[0, 2], Gen.Bool).Cases(1500))
        {
            TapperId id = _rig.Tracer.Join(
                new TraceId(0, (ulong)written.Count + 1), new SpanId(joins ? 7UL : 0), name: text, kind: kind, annotations: [Annotate.Tag("t" + text, text)]);
            written[id.TraceId.ToString()] = text;
            Array.ForEach(deltas, change => _rig.Pass(Tapper.UpdateSpan(id, change).Sampled ? 0.01 : 0));
            if (ending > 0)
                Tapper.Finish(id, async: ending == 2);
        }
        _rig.Time.Advance(Rig.Ttl);
        List<ZipkinSpan> own = [.. (await ArrivedAsync()).Where(span => span.LocalEndpoint.ServiceName == "shop")];
        Assert.Equal(written.Count, own.Count);
        Assert.All(own, span => Assert.Equal(written[span.TraceId], span.Tags["t" + written[span.TraceId]]));
    }

    [Fact]
    public async Task A_call_stays_whole_when_a_tag_or_an_event_names_another_service()
    {
        _rig.Finish(1, "call", Annotate.ServerAddress(s_stock), Annotate.ErrorMessage("no"), Annotate.Tag("k", "v", s_stock), Annotate.Event("sr", s_stock));
        ZipkinSpan span = Assert.Single(await ArrivedAsync());
        Assert.Equal(
            ("CLIENT", "stock", "no", "v", "stock: sr"),
            (span.Kind, span.RemoteEndpoint.ServiceName, span.Tags["error"], span.Tags["stock.k"], span.Annotations.Single().Value));
    }

    [Theory]
    [InlineData("fe80::5efe:a01:203")]
    [InlineData("::102:304")]
    public async Task An_IPv6_address_is_pure_hex(string address)
    {
        _rig.Finish(1, "call", Annotate.ServerAddress(new ServiceEndpoint("far", IPAddress.Parse(address))));
        Assert.Equal(address, Assert.Single(await ArrivedAsync()).RemoteEndpoint.Ipv6);
    }

    [Fact]
    public async Task A_trace_id_whose_lower_half_is_zero_sinks_no_batch()
    {
        _rig.Finish(20);
        Tapper.Finish(_rig.Tracer.Join(TraceId.Parse("463ac35c9f6413ad0000000000000000"), new SpanId(2), name: "odd"));
        Assert.True(await _rig.Tracer.FlushAsync());
        Assert.Equal((21, 1, "463ac35c9f6413ad"), (_v1.Items.Count, _v1.Requests.Count, _v1.Items.Single(span => span.Name == "odd").TraceId));
    }

    [Theory]
    [InlineData("bad", 200, 3, 60)]
    [InlineData("", 0, 203, 65)]
    public async Task A_span_that_the_collector_refuses_is_found_and_costs_no_other(string refused, int arrived, int dropped, int mostRequests)
    {
        _v2.Intercept =
            (context, request) => Task.FromResult(StrictZipkin.Decode(request).Any(span => span.Name.Contains(refused)) && _v2.Refuse(context, 400));
        _rig.Finish(77);
        _rig.Finish(3, "bad");
        _rig.Finish(123);
        Assert.False(await _rig.Tracer.FlushAsync());
        Assert.Equal(((203, arrived, 0, dropped), arrived), (_rig.Stats.Reporters[0].Counts(), _v2.Items.Count));
        Assert.InRange(_v2.Requests.Count, 2, mostRequests);
    }

    [Fact]
    public async Task A_search_that_gave_up_is_tried_again_on_a_later_batch()
    {
        _v2.Intercept = (context, request) => Task.FromResult(StrictZipkin.Decode(request).Any(span => span.Name == "bad") && _v2.Refuse(context, 400));
        _rig.Finish(100, "bad");
        await _rig.Tracer.FlushAsync();
        _rig.Pass(10_000);
        _rig.Finish(16, "bad");
        _rig.Finish(984);
        await _rig.Tracer.FlushAsync();
        Assert.Equal(984, _v2.Items.Count);
    }

    private async Task<List<ZipkinSpan>> ArrivedAsync()
    {
        Assert.True(await _rig.Tracer.FlushAsync(), string.Join('\n', _v1.Refusals.Concat(_v2.Refusals)));
        Assert.Equal(_v2.Items.Count, _v1.Items.Count);
        Assert.All(_v2.Items.Zip(_v1.Items), pair => Assert.Equal(pair.First.ToString(), pair.Second.ToString()));
        return [.. _v2.Items];
    }
}
