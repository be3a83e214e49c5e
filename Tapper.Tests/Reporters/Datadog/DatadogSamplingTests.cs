using Microsoft.AspNetCore.Http;

namespace Tapping;

public sealed class DatadogSamplingTests : IDisposable
{
    private readonly Receiver<AgentSpan> _agent = new(AgentSpan.Decode);
    private readonly TestReporter _other = new();

    public void Dispose() => _agent.Dispose();

    [Theory]
    [InlineData("""{"rate_by_service": {"service:my_shop,env:prod": 0.25, "service:my_shop,env:test": 0, "service:,env:": 0}}""")]
    [InlineData("""{"rate_by_service": {"service:other,env:prod": 0, "service:my_shop,env:prod": "bad", "service:,env:": 0.25}}""")]
    public async Task The_agents_rate_is_applied_and_rejected_traces_go_to_it_alone(string reply)
    {
        _agent.Reply = context => context.Response.WriteAsync(reply);
        using Rig rig = NewRig("service = \"My Shop\", env = prod");
        rig.Finish(1, "first");
        await rig.Tracer.FlushAsync();
        for (ulong id = 1; id <= 400; id++)
            Tapper.Finish(rig.Tracer.Join(new TraceId(0, id), default, name: "work"));
        Assert.True(await rig.Tracer.FlushAsync());

        ILookup<bool, AgentSpan> byRate =
            _agent.Items.Skip(1).ToLookup(span => unchecked((ulong)span.Fields["trace_id"] * 1111111111111111111) <= ulong.MaxValue / 4);
        Assert.Equal((1, 0.25, null, "-1"), byRate[true].Select(Decision).Distinct().Single());
        Assert.Equal((0, 0.25, null, null), byRate[false].Select(Decision).Distinct().Single());
        Assert.Equal((401, 1 + byRate[true].Count()), (_agent.Items.Count, _other.Traces.Count));
        Assert.Equal(byRate[false].Count(), rig.Stats.Reporters[1].DroppedByReason[DropReason.NotSampled]);
        Assert.All(rig.Stats.Reporters, stats => Assert.Equal((401, 0), (stats.Delivered + stats.Dropped, stats.Held)));
    }

    [Theory]
    [InlineData("", null, 1, 1.0, null, "-0")]
    [InlineData("sampling.rules = [{ name = work, rate = 1 }]", null, 2, null, 1.0, "-3")]
    [InlineData("sampling.rate = 0", null, -1, null, 0.0, null)]
    [InlineData("sampling.rate = 0", SamplingPriority.UserKeep, 2, null, null, "-4")]
    [InlineData("", SamplingPriority.UserDrop, -1, null, null, null)]
    [InlineData("reporters.datadog.default-priority = user-keep", null, 2, null, null, "-0")]
    public async Task The_decision_is_recorded_and_propagated(
        string settings, SamplingPriority? byHand, int priority, double? agentRate, double? ruleRate, string maker)
    {
        using Rig rig = NewRig(settings);
        TapperId id = rig.Tracer.Start("work");
        if (byHand is { } chosen)
            Tapper.SetPriority(Tapper.StartSpan(id, "child"), chosen);
        TraceContext received = Headers.Read(HeaderFormat.W3C, Headers.Write(HeaderFormat.W3C, id.Context));
        Tapper.Finish(id);
        await rig.Tracer.FlushAsync();
        Assert.Equal((priority, agentRate, ruleRate, maker), Decision(_agent.Items.First()));
        Assert.Equal((priority, priority, maker is null ? null : $"_dd.p.dm={maker}"), ((int)id.Priority, (int)received.Priority, received.Vendor.DatadogTags));
        Assert.Equal(priority > 0 ? 1 : 0, _other.Traces.Count);
    }

    [Fact]
    public async Task A_callers_decision_and_origin_are_recorded_as_they_came()
    {
        using Rig rig = NewRig("");
        foreach (int priority in new[] { 2, 0 })
        {
            Tapper.Finish(rig.Tracer.Join(Headers.Read(HeaderFormat.Datadog,
                $"x-datadog-trace-id: {priority + 1} | x-datadog-parent-id: 2 | x-datadog-sampling-priority: {priority} | x-datadog-origin: rum | x-datadog-tags: _dd.p.dm=-3")));
            await rig.Tracer.FlushAsync();
        }
        Tapper.Finish(rig.Tracer.Start("declined", sample: false));
        await rig.Tracer.FlushAsync();
        Assert.Equal([(2, null, null, "-3"), (0, null, null, null)], _agent.Items.Select(Decision));
        Assert.Equal("rum", _agent.Items.First().Meta["_dd.origin"]);
    }

    private static (int, double?, double?, string) Decision(AgentSpan span) => (
        (int)span.Metrics["_sampling_priority_v1"],
        span.Metrics.TryGetValue("_dd.agent_psr", out double agent) ? agent : null,
        span.Metrics.TryGetValue("_dd.rule_psr", out double rule) ? rule : null,
        span.Meta.GetValueOrDefault("_dd.p.dm"));

    private Rig NewRig(string settings) => new($"reporters.datadog.url = \"{_agent.Url}\"\n{settings}", options => options.Reporters.Add(_other));
}
