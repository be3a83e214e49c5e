using Microsoft.AspNetCore.Builder;

namespace Tapping;

public class RuleTests
{
    [Theory]
    [InlineData("name = \"JOB-*\"", "job-1", null, true)]
    [InlineData("name = job", "jobs", null, false)]
    [InlineData("service = \"sh*\"", "any", null, true)]
    [InlineData("service = stock, name = job", "job", null, false)]
    [InlineData("route = \"/items/{id}\"", "GET", "/Items/7/", true)]
    [InlineData("route = \"/items/{id}\"", "GET", "/items/7/parts", false)]
    [InlineData("route = \"items/{id?}\"", "GET", "/items", true)]
    [InlineData("route = \"/files/{**path}\"", "GET", "/files/a/b.c", true)]
    [InlineData("route = \"*\"", "job", null, false)]
    [InlineData("name = \"POST /items/{id:int}\"", "POST", "/items/7", true)]
    [InlineData("name = \"POST /items/{id:int}\"", "GET", "/items/7", false)]
    public void A_rule_applies_where_all_that_it_names_matches(string rule, string name, string path, bool matches)
    {
        using var rig = new Rig($"sampling {{ rate = 0, rules = [{{ {rule}, rate = 1 }}] }}");
        Assert.Equal(matches, rig.Tracer.Start(name, annotations: [path is null ? default : Annotate.HttpPath(path)]).Sampled);
    }

    [Fact]
    public async Task The_first_rule_that_matches_a_request_counts()
    {
        await using var web = new WebRig(
            app => app.MapGet("/{kind}/{id}", () => "ok"), "sampling.rules = [{ route = \"/items/1\", rate = 1 }, { route = \"/items/{id}\", rate = 0 }]");
        foreach (string path in new[] { "/items/1", "/items/2", "/orders/3" })
            await web.SendAsync(path);
        Assert.Equal(["/items/1", "/orders/3"], (await web.StopAsync()).Select(span => (string)span.Value("http.path")).Order());
    }

    [Fact]
    public void A_rule_without_a_rate_is_refused() => Assert.Contains(
        "tapper.sampling.rules[0].rate", Assert.Throws<TapperConfigurationException>(() => new Rig("sampling.rules = [{ name = job }]")).Message);

    [Theory]
    [InlineData(10, 10, 5)]
    [InlineData(0.5, 1, 0)]
    [InlineData(0, 0, 0)]
    public void The_limit_is_in_traces_a_second_and_spares_those_that_were_decided_elsewhere(double limit, int atOnce, int halfASecondLater)
    {
        using var rig = new Rig(options => options.Sampling.Limit = limit);
        int Kept() => Enumerable.Range(0, 100).Count(_ => rig.Tracer.Start("work").Sampled);
        Assert.Equal(atOnce, Kept());
        rig.Pass(500);
        Assert.Equal(halfASecondLater, Kept());
        Assert.True(rig.Tracer.Start("work", sample: true).Sampled && rig.Tracer.Join(new TraceContext { Sampled = true }).Sampled);
    }

    [Fact]
    public void A_trace_can_bring_its_own_sampler()
    {
        using var rig = new Rig("sampling.rules = [{ rate = 0 }]");
        Assert.Equal(
            (true, true, false),
            (rig.Tracer.Start("a", sampler: new OnlyA()).Sampled, rig.Tracer.Join(default, "a", sampler: new OnlyA()).Sampled, rig.Tracer.Start("b", sampler: new OnlyA()).Sampled));
    }

    [Fact]
    public void A_reporter_supplies_the_default_priority()
    {
        using var rig = new Rig(options => options.Reporters.Add(new Insistent()));
        using var plain = new Rig();
        Assert.Equal(
            (SamplingPriority.UserKeep, SamplingPriority.UserKeep, SamplingPriority.AutoKeep),
            (rig.Tracer.Start("a").Priority, plain.Tracer.Start("a", reporter: new Insistent()).Priority, plain.Tracer.Start("a").Priority));
    }

    private sealed class OnlyA : ISampler
    {
        public bool ShouldSample(SamplingRequest request) => request.Name == "a";
    }

    private sealed class Insistent : IReporter
    {
        public SamplingPriority? DefaultPriority => SamplingPriority.UserKeep;

        public Task ReportAsync(IReadOnlyList<FinishedTrace> traces, CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
