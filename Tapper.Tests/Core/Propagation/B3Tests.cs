using CsCheck;

namespace Tapping;

public class B3Tests
{
    private const string T = "463ac35c9f6413adf8485a3953bb6124", S = "00000000000000b2", P = "00000000000000a1";
    private const string Ids = $"X-B3-TraceId: {T} | X-B3-SpanId: {S}";

    [Theory]
    [InlineData($"{Ids} | X-B3-ParentSpanId: {P} | X-B3-Sampled: 1", $"b3: {T}-{S}-1-{P}")]
    [InlineData(Ids, $"b3: {T}-{S}")]
    [InlineData($"{Ids} | X-B3-Sampled: False", $"b3: {T}-{S}-0")]
    [InlineData($"{Ids} | X-B3-Sampled: 0 | X-B3-Flags: 1", $"b3: {T}-{S}-d")]
    [InlineData($"{Ids} | X-B3-Flags: 2", $"b3: {T}-{S}")]
    [InlineData($"{Ids} | X-B3-Sampled: 1,1 | X-B3-SpanId: {P}", $"b3: {T}-{S}-1")]
    [InlineData($"X-B3-TraceId: {T}, {T} | X-B3-SpanId: {S} | X-B3-ParentSpanId:", $"b3: {T}-{S}")]
    [InlineData("x-b3-traceid: 63ac35c9f6413ad | x-b3-spanid: b2", $"b3: 063ac35c9f6413ad-{S}")]
    [InlineData("X-B3-Sampled: 0", "b3: 0")]
    [InlineData("b3: d", "b3: d")]
    [InlineData($"b3: {T}-{S}-{P}", $"b3: {T}-{S}-{P}")]
    [InlineData($"b3: {T}-{P}-0 | {Ids}", $"b3: {T}-{P}-0")]
    [InlineData($"b3: nonsense | {Ids}", $"b3: {T}-{S}")]
    [InlineData($"X-B3-TraceId: {T} | X-B3-Sampled: 1", "")]
    [InlineData($"{Ids} | X-B3-Sampled: maybe", "")]
    [InlineData($"X-B3-TraceId: 463AC35C9F6413AD | X-B3-SpanId: {S}", "")]
    [InlineData($"b3: 0000000000000000-{S}", "")]
    [InlineData($"b3: {T}-{S}-1-{P}-1", "")]
    [InlineData($"b3: {T}-{S}-", "")]
    public void Headers_are_read_as_the_specification_and_real_proxies_have_them(string headers, string expected) =>
        Assert.Equal(expected, HeaderFormat.B3SingleHeader.Write(HeaderFormat.B3.Read(headers)));

    [Fact]
    public void Writing_to_a_dictionary_replaces_stale_headers()
    {
        var headers = new Dictionary<string, string> { ["X-B3-ParentSpanId"] = P, ["b3"] = "0", ["other"] = "x" };
        HeaderFormat.B3.Inject(HeaderFormat.B3.Read($"b3: {T}-{S}-d"), headers);
        Assert.Equal(["other=x", "x-b3-flags=1", $"x-b3-spanid={S}", $"x-b3-traceid={T}"], headers.Select(h => $"{h.Key}={h.Value}").Order());
    }

    [Fact]
    public void Any_context_survives_both_forms()
    {
        Gen<ulong> id = Gen.ULong[1, ulong.MaxValue];
        Gen<TraceContext> contexts =
            Gen.Select(Gen.OneOf(Gen.Const(0UL), id), id, id, Gen.OneOf(Gen.Const(0UL), id), Gen.Int[0, 3], (high, low, span, parent, state) =>
            new TraceContext { TraceId = new(high, low), SpanId = new(span), ParentId = SpanId.OrNull(parent), Sampled = state == 0 ? null : state > 1, Debug = state == 3, SpanIsShareable = true });
        foreach (TraceContext context in contexts.Cases(2000))
            Assert.All([HeaderFormat.B3, HeaderFormat.B3SingleHeader], format => Assert.Equal(context, format.Read(format.Write(context))));
    }

    [Fact]
    public void Any_text_gives_nothing_or_a_context_that_can_be_passed_on()
    {
        Gen<string> value = Gen.OneOf(Gen.OneOf(T, S, P, "-", "-", "1", "d", "0"), Seeded.NastyText).Array[0, 5].Select(parts => string.Concat(parts));
        foreach (string[] values in value.Array[6].Cases(20_000))
        {
            TraceContext context = HeaderFormat.B3.Extract(HeaderFormat.B3.HeaderNames.Zip(values, KeyValuePair.Create));
            Assert.Equal(context.TraceId.IsEmpty, context.SpanId.IsEmpty);
            Assert.Equal(context, HeaderFormat.B3.Read(HeaderFormat.B3.Write(context)));
        }
    }
}
