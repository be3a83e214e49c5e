namespace Tapping;

public class SamplingTests
{
    [Fact]
    public void A_rate_decides_by_trace_id_so_services_agree()
    {
        using Rig first = new("sampling.rate = 0.25"), second = new("sampling.rate = 0.25");
        bool[] Decisions(Rig rig) => [.. Enumerable.Range(1, 4000).Select(i => rig.Tracer.Join(new TraceId(0, (ulong)i), new SpanId(1)).Sampled)];
        bool[] decisions = Decisions(first);
        Assert.InRange(decisions.Count(kept => kept), 950, 1050);
        Assert.Equal(decisions, Decisions(second));
    }

    [Fact]
    public void Sampling_and_the_switch_change_while_running()
    {
        using var rig = new Rig();
        rig.Tracer.UpdateSampling(new SamplingOptions { Rate = 0 });
        Assert.Throws<TapperConfigurationException>(() => rig.Tracer.UpdateSampling(new SamplingOptions { Rate = 2 }));
        Assert.Equal((false, true), (rig.Tracer.Start("a").Sampled, rig.Tracer.Start("b", sample: true).Sampled));
        rig.Tracer.Enabled = false;
        Assert.Equal(TapperId.Ignore, rig.Tracer.Start("c", debug: true));
    }

    [Fact]
    public async Task A_users_sampler_decides_and_the_rate_stands_in_when_it_throws()
    {
        using var rig = new Rig("sampling.sampler = \"Tapping.SamplingTests+ByName, Tapper.Tests\"");
        Assert.Equal((true, false, true), (rig.Tracer.Start("keep").Sampled, rig.Tracer.Start("skip").Sampled, rig.Tracer.Start("").Sampled));
        await rig.Log.LineWith("ByName threw");
    }

    public sealed class ByName : ISampler
    {
        public bool ShouldSample(SamplingRequest request) => request.Name[0] == 'k';
    }
}
