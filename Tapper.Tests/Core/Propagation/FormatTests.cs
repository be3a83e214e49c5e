using CsCheck;

namespace Tapping;

public class FormatTests
{
    private const string Trace = "463ac35c9f6413ad0000000000000007", Span = "00000000000000b2";
    private const string DatadogIds = "x-datadog-trace-id: 7 | x-datadog-parent-id: 178";
    private const string UpperHalf = "x-datadog-tags: _dd.p.tid=463ac35c9f6413ad";
    private const string XRayRoot = "x-amzn-trace-id: Root=1-463ac35c-9f6413ad0000000000000007";

    [Theory]
    [InlineData($"{DatadogIds} | x-datadog-sampling-priority: 2 | x-datadog-origin: rum | {UpperHalf},_dd.p.dm=-4", null)]
    [InlineData($"{DatadogIds} | x-datadog-sampling-priority: -1 | {UpperHalf},_dd.p.dm=-4", $"{DatadogIds} | x-datadog-sampling-priority: -1 | {UpperHalf}")]
    [InlineData("X-Datadog-Trace-Id: -1 | X-Datadog-Parent-Id: 178", "x-datadog-trace-id: 18446744073709551615 | x-datadog-parent-id: 178")]
    [InlineData($"{DatadogIds} | x-datadog-tags: _dd.p.tid=XYZ", DatadogIds)]
    [InlineData($"{DatadogIds} | {UpperHalf},broken", DatadogIds)]
    [InlineData($"{DatadogIds} | x-datadog-sampling-priority: high", "")]
    [InlineData("x-datadog-trace-id: 7", "")]
    [InlineData("x-datadog-trace-id: 0 | x-datadog-parent-id: 178", "")]
    public void Datadog_headers_are_read_as_its_own_tracers_do(string headers, string expected) =>
        Assert.Equal(expected ?? headers, HeaderFormat.Datadog.Write(HeaderFormat.Datadog.Read(headers)));

    [Fact]
    public void A_synthetic_test_needs_no_parent() =>
        Assert.Equal(new TraceId(0, 7), HeaderFormat.Datadog.Read("x-datadog-trace-id: 7 | x-datadog-origin: synthetics").TraceId);

    [Theory]
    [InlineData("01", $"dd=s:2;p:{Span};o:rum;t.dm:-4,a=1")]
    [InlineData("00", $"dd=s:0;p:{Span};o:rum,a=1")]
    public void Datadog_state_travels_in_tracestate_where_the_sampled_bit_wins(string flags, string expected) => Assert.EndsWith(
        $"tracestate: {expected}", HeaderFormat.W3C.Write(HeaderFormat.W3C.Read($"traceparent: 00-{Trace}-{Span}-{flags} | tracestate: a=1,dd=s:2;o:rum;p:0000000000000001;t.dm:-4")));

    [Fact]
    public async Task An_X_Ray_root_alone_keeps_its_trace_id_and_is_sampled_here()
    {
        using Rig off = new(), on = new("accept = [w3c, xray]");
        Assert.True(off.Tracer.Headers.Read(XRayRoot).IsEmpty);
        Tapper.Finish(on.Tracer.Join(on.Tracer.Headers.Read(XRayRoot)));
        FinishedSpan span = Assert.Single(await on.SpansAsync());
        Assert.Equal((Trace, null), (span.TraceId.ToString(), span.ParentId));
        Assert.Equal(
            $"{XRayRoot};Parent={Span};Sampled=0",
            HeaderFormat.XRay.Write(HeaderFormat.XRay.Read($"{XRayRoot};Sampled=0; Parent={Span};Lineage=a:1")));
    }

    [Theory]
    [InlineData("", $"b3: 00000000000000aa-{Span}-1 | traceparent: 00-{Trace}-{Span}-00", $"{Trace}-{Span}-0")]
    [InlineData("accept = [b3, w3c]", $"b3: 00000000000000aa-{Span}-1 | traceparent: 00-{Trace}-{Span}-00", $"00000000000000aa-{Span}-1")]
    [InlineData("", $"traceparent: junk | {DatadogIds} | {UpperHalf}", $"{Trace}-{Span}")]
    [InlineData("", $"traceparent: 00-{Trace}-{Span}-01 | b3: {Trace}-{Span}-d", $"{Trace}-{Span}-d")]
    [InlineData("trust.debug = off", $"b3: {Trace}-{Span}-d", $"{Trace}-{Span}-1")]
    [InlineData("trust { debug = off, sampling = off }", $"b3: {Trace}-{Span}-d", $"{Trace}-{Span}")]
    public void A_tracer_reads_formats_in_its_order_and_as_far_as_it_trusts_them(string settings, string headers, string expected)
    {
        using var rig = new Rig(settings);
        Assert.Equal($"b3: {expected}", HeaderFormat.B3SingleHeader.Write(rig.Tracer.Headers.Read(headers)));
    }

    [Theory]
    [InlineData("w3c")]
    [InlineData("datadog")]
    [InlineData("xray")]
    public void Any_ids_and_decision_survive(string name)
    {
        HeaderFormat format = HeaderFormat.All.Single(known => known.ToString() == name);
        Gen<ulong> id = Gen.ULong[1, ulong.MaxValue];
        foreach ((ulong high, ulong low, ulong span, bool sampled) in Gen.Select(Gen.OneOf(Gen.Const(0UL), id), id, id, Gen.Bool).Cases(2000))
        {
            TraceContext read = format.Read(format.Write(new TraceContext { TraceId = new(high, low), SpanId = new(span), Sampled = sampled }));
            Assert.Equal((high, low, span, sampled), (read.TraceId.High, read.TraceId.Low, read.SpanId.Value, read.Sampled));
        }
    }

    [Theory]
    [InlineData("w3c", $"traceparent: 00-{Trace}-{Span}-01 | tracestate: a=1,dd=s:2;o:rum;t.dm:-4 | baggage: k=v;p=1,z=%20")]
    [InlineData("datadog", $"{DatadogIds} | x-datadog-sampling-priority: 2 | x-datadog-origin: rum | {UpperHalf},_dd.p.dm=-4")]
    [InlineData("xray", $"{XRayRoot};Parent={Span};Sampled=1")]
    public void Damaged_headers_never_throw_and_pass_on_only_printable_text(string name, string valid)
    {
        HeaderFormat format = HeaderFormat.All.Single(known => known.ToString() == name);
        int joined = 0;
        foreach ((int line, int at, int cut, string inserted) in Gen.Select(Gen.Int[0, 9], Gen.Int[0, 99], Gen.Int[0, 3], Seeded.NastyText).Cases(10_000))
        {
            List<KeyValuePair<string, string>> headers = Headers.Parse(valid);
            (string key, string value) = headers[line % headers.Count];
            int from = at % value.Length;
            headers[line % headers.Count] = new(key, value[..from] + inserted + value[Math.Min(from + cut, value.Length)..]);
            TraceContext context = format.Extract(headers);
            joined += context.HasIds ? 1 : 0;
            Assert.All(HeaderFormat.All, other => Assert.Matches("^[ -~]*\\z", other.Write(context)));
        }
        Assert.InRange(joined, 100, 9_900);
    }
}
