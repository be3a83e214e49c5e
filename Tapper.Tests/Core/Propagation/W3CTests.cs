namespace Tapping;

public class W3CTests
{
    private const string Ids = "463ac35c9f6413adf8485a3953bb6124-00000000000000b2";
    private const string Parent = $"traceparent: 00-{Ids}-01";

    [Theory]
    [InlineData($"TraceParent: \t00-{Ids}-01 ", Parent)]
    [InlineData($"traceparent: 00-{Ids}-00", $"traceparent: 00-{Ids}-00")]
    [InlineData($"traceparent: 00-{Ids}-ff", $"traceparent: 00-{Ids}-03")]
    [InlineData($"traceparent: cc-{Ids}-01-more", Parent)]
    [InlineData($"traceparent: cc-{Ids}-01.more", "")]
    [InlineData($"traceparent: ff-{Ids}-01", "")]
    [InlineData($"{Parent}-more", "")]
    [InlineData($"{Parent} | {Parent} | tracestate: a=1", "")]
    [InlineData("traceparent: 00-463AC35C9F6413ADF8485A3953BB6124-00000000000000b2-01", "")]
    [InlineData("traceparent: 00-00000000000000000000000000000000-00000000000000b2-01", "")]
    [InlineData("traceparent: 00-463ac35c9f6413adf8485a3953bb6124-0000000000000000-01", "")]
    [InlineData("tracestate: a=1", "")]
    public void Traceparent_is_read_strictly_and_written_as_version_00(string headers, string expected) => Assert.Equal(expected, PassOn(headers));

    [Theory]
    [InlineData("a=1 ,\t, b= 2 | tracestate: c=3", "a=1,b= 2,c=3")]
    [InlineData("foo@=1,foo@@bar=2,foo@bar@baz=3", "foo@=1,foo@@bar=2,foo@bar@baz=3")]
    [InlineData("", null)]
    [InlineData("a=1,@foo=1", null)]
    [InlineData("a=1,foo=", null)]
    [InlineData("FOO=1", null)]
    [InlineData("foo =1", null)]
    [InlineData("foo.bar=1", null)]
    [InlineData("foo=bar=baz", null)]
    public void One_bad_member_costs_the_tracestate_and_never_the_trace(string state, string expected) =>
        Assert.Equal(expected is null ? Parent : $"{Parent} | tracestate: {expected}", PassOn($"{Parent} | tracestate: {state}"));

    [Theory]
    [InlineData(32, 3, true)]
    [InlineData(33, 3, false)]
    [InlineData(1, 256, true)]
    [InlineData(1, 257, false)]
    public void Tracestate_has_bounds(int members, int keyLength, bool isKept)
    {
        string state = string.Join(',', Enumerable.Range(0, members).Select(i => $"{i}".PadRight(keyLength, 'k') + "=v"));
        Assert.Equal(isKept ? state : null, HeaderFormat.W3C.Read($"{Parent} | tracestate: {state}").TraceState);
    }

    [Fact]
    public void A_long_tracestate_loses_its_large_members_first()
    {
        string large = string.Join(',', Enumerable.Range(0, 9).Select(i => $"k{i}={new string('v', 250)}"));
        string[] kept = HeaderFormat.W3C.Read($"{Parent} | tracestate: {large},small=1").TraceState.Split(',');
        Assert.Equal((9, "k7", "small=1"), (kept.Length, kept[^2][..2], kept[^1]));
    }

    [Fact]
    public void A_64_bit_id_is_widened() =>
        Assert.Equal(
            "traceparent: 00-0000000000000000f8485a3953bb6124-00000000000000b2-01",
            HeaderFormat.W3C.Write(HeaderFormat.B3.Read("b3: f8485a3953bb6124-00000000000000b2-1")));

    private static string PassOn(string headers) => HeaderFormat.W3C.Write(HeaderFormat.W3C.Read(headers));
}
