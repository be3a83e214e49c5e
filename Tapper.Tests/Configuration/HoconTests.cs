using System.Text;

namespace Tapping;

public class HoconTests
{
    static HoconTests() => Environment.SetEnvironmentVariable("HOCON_TESTS_NAME", "from env");

    [Theory]
    [InlineData("tapper.service = a", "a")]
    [InlineData("{ \"tapper\": { \"service\": \"a\\n\\u00e9\" } }", "a\né")]
    [InlineData("tapper\n{\r\n  service : two words # comment\r\n}", "two words")]
    [InlineData("tapper { service = a // comment\n }\ntapper { ttl = 1s }", "a")]
    [InlineData("tapper.service = \"\"\"C:\\a \"b\" \"\"\"", "C:\\a \"b\" ")]
    [InlineData("tapper.service = ${HOCON_TESTS_NAME}", "from env")]
    [InlineData("tapper { service = x, service = ${?HOCON_TESTS_NAME} }", "from env")]
    [InlineData("tapper { service = x, service = ${?HOCON_TESTS_UNSET} }", "x")]
    [InlineData("tapper { service = ${app.name}-${tapper.env}, env = prod }\napp.name = shop", "shop-prod")]
    [InlineData("tapper.service = a\ntapper.service = ${tapper.service}b", "ab")]
    [InlineData("base { service = a, env = e }\ntapper = ${base} { service = b }", "b")]
    [InlineData("akka { actor = ${NOT_OURS}, list += 1 }\nTapper.Service = a", "a")]
    [InlineData("tapper.service = http://user@host:9411/x?a=b&c=d", "http://user@host:9411/x?a=b&c=d")]
    public void Text_is_read_as_people_type_it(string hocon, string service) => Assert.Equal(service, TracerOptions.FromHocon(hocon).Service);

    [Theory]
    [InlineData("True", "30 Seconds", "2 MiB", 2 << 20)]
    [InlineData("yes", "\"00:00:30\"", "2MB", 2_000_000)]
    [InlineData("ON", "0.5m", "1.5k", 1536)]
    [InlineData("\"true\"", "30000ms", "1_000", 1000)]
    public void Switches_durations_and_sizes_take_many_spellings(string on, string ttl, string size, long bytes)
    {
        TracerOptions options = TracerOptions.FromHocon($"tapper {{ ttl = 1s, ttl = {ttl}, reporters.zipkin {{ gzip = {on}, queue-bytes = {size} }} }}");
        Assert.Equal((true, 30, bytes), (((ZipkinOptions)options.Reporters[0]).Gzip, options.Ttl.TotalSeconds, options.Reporters[0].QueueBytes));
    }

    [Theory]
    [InlineData("tapper.sampling {\n rate = 0,5\n}", "tapper.sampling.rate (line 2): '0,5' has a comma")]
    [InlineData("tapper.limits.live-traces = 1,000,000", "live-traces (line 1): '1,000,000' has a comma")]
    [InlineData("tapper.limits.live-traces = 1.000", "not a whole number")]
    [InlineData("\ntapper {\n sampling {\n rate = 1\n}", "line 2: the { here is never closed")]
    [InlineData("tapper { }\n}", "line 2: this } closes nothing")]
    [InlineData("tapper.service = \"open\ntapper.env = x", "line 1: a closing quote is missing")]
    [InlineData("tapper.service =\ntapper.env = x", "line 1: 'tapper.service' has no value")]
    [InlineData("tapper.service = a env = b", "line 1: a second '='")]
    [InlineData("tapper.service = “shop”", "line 1: “ does not quote")]
    [InlineData("tapper.service = shop;", "ends in ';'")]
    [InlineData("tapper.service = ${HOCON_TESTS_UNSET}", "tapper.service (line 1): ${HOCON_TESTS_UNSET} is neither")]
    [InlineData("tapper { env = ${tapper.version}, version = ${tapper.env} }", "in a circle")]
    [InlineData("tapper.servcie = a", "tapper.servcie (line 1): is not a known key. Did you mean service?")]
    [InlineData("taper.service = a", "Did you mean tapper?")]
    [InlineData("service = a", "Put it inside tapper")]
    [InlineData("tapper.ttl = 30", "tapper.ttl (line 1): '30' needs one of the units")]
    [InlineData("tapper.ttl = -1s", "tapper.ttl (line 1): must be above zero")]
    [InlineData("tapper.ip = 10.1", "not an IP address")]
    [InlineData("tapper.sampling = 0.5", "tapper.sampling (line 1): must be a section")]
    [InlineData("tapper.reporters.zipkn {}", "tapper.reporters.zipkn (line 1): 'zipkn' is not a known type. Did you mean zipkin?")]
    [InlineData("tapper.reporters.a.type = \"Tapping.NulReporter, Tapper.Reporters\"", "Did you mean \"Tapping.NullReporter, Tapper.Reporters\"?")]
    [InlineData("tapper.reporters.a.type = System.Object", "must be a concrete IReporter or ActorBase")]
    [InlineData("tapper.reporters.console.when-full = wiat", "Did you mean wait?")]
    [InlineData("tapper.reporters.zipkin.url = localhost:9411", "tapper.reporters.zipkin.url (line 1): must start with http://")]
    [InlineData("tapper.reporters.zipkin.url = http://[::1]:9411", "line 1: this URL must be put in double quotes")]
    [InlineData("tapper.reporters.zipkin.url = http://h/api/v1/spans", "set type = zipkin-v1")]
    [InlineData("tapper.reporters.zipkin.headers.x = \"a\\nb\"", "zipkin.headers.x: must be printable ASCII")]
    public void A_mistake_is_named_with_its_place_and_cause(string hocon, string expected) =>
        Assert.Contains(expected, Assert.Single(Assert.Throws<TapperConfigurationException>(() => Tracer.FromHocon(hocon)).Problems));

    [Fact]
    public void One_error_lists_all_that_is_wrong_in_HOCON_and_in_code()
    {
        Assert.Equal(4, Assert.Throws<TapperConfigurationException>(() => Tracer.FromHocon("tapper { tll = 1s, port = 70000, sampling.rate = 0,5, reporters.x {} }")).Problems.Count);
        var options = new TracerOptions { Ttl = TimeSpan.Zero, Sampling = { Rate = double.NaN }, Reporters = { new ZipkinOptions { BatchSize = 0 } } };
        Assert.Equal(
            ["tapper.ttl", "tapper.sampling.rate", "tapper.reporters.zipkin.batch-size"],
            Assert.Throws<TapperConfigurationException>(() => Tracer.Create(options)).Problems.Select(problem => problem.Split(':')[0]));
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    public void Files_may_be_in_any_Unicode_encoding(string name, bool marked)
    {
        using var scratch = new Scratch();
        Assert.Equal(
            "café",
            TracerOptions.FromFile(scratch.Write("a.conf", Encoding.GetEncoding(name).GetBytes($"{(marked ? "\ufeff" : "")}tapper.service = café"))).Service);
    }

    [Fact]
    public void A_legacy_code_page_is_refused_in_a_value_but_not_in_a_comment()
    {
        using var scratch = new Scratch();
        string file = scratch.Write("a.conf", Encoding.Latin1.GetBytes("# café\ntapper.service = café"));
        Assert.Contains(
            "a.conf line 2: this line has bytes that are not UTF-8",
            Assert.Throws<TapperConfigurationException>(() => Tracer.FromFile(file)).Message);
    }

    [Fact]
    public void Files_include_their_neighbours_and_a_missing_file_is_named()
    {
        using var scratch = new Scratch();
        scratch.Write("base.conf", "tapper { service = base, env = test }");
        TracerOptions options = TracerOptions.FromFile(scratch.Write("a.conf", "include \"base.conf\"\ninclude \"absent.conf\"\ntapper.service = own"));
        Assert.Equal(("own", "test"), (options.Service, options.Env));
        Assert.Contains(
            "absent.conf",
            Assert.Throws<TapperConfigurationException>(() => Tracer.FromFile(scratch.Write("b.conf", "include required(\"absent.conf\")"))).Message);
        Assert.Contains(
            "include itself",
            Assert.Throws<TapperConfigurationException>(() => Tracer.FromFile(scratch.Write("c.conf", "include \"c.conf\""))).Message);
    }

    [Fact]
    public void Oversized_deep_and_exploding_text_is_refused()
    {
        string manyKeys = string.Concat(Enumerable.Range(1, 80_000).Select(i => $"k{i} = 1\n"));
        string doubling = string.Concat(Enumerable.Range(1, 40).Select(i => $"a{i} = ${{a{i - 1}}}${{a{i - 1}}}\n"));
        Assert.All(
            [
                (new string(' ', 2 << 20), "is longer than"), ($"a = {new string('[', 100_000)}", "nested more than"), ($"a0 = x\n{doubling}tapper.env = ${{a40}}", "grows too large"),
                ($"tapper {{ {manyKeys} }}", "more than 4096 values"), ($"{manyKeys}ttl = 1s", "Put it inside tapper"), ($"tapper.http.ignore.patterns = [{new string('a', 20_000)}]", "more than 10000 characters"),
            ],
            ((string Text, string Cause) hostile) =>
                Assert.Contains(hostile.Cause, Assert.Throws<TapperConfigurationException>(() => Tracer.FromHocon(hostile.Text)).Message));
    }
}
