using Microsoft.Extensions.Configuration;

namespace Tapping;

public sealed class ReloadTests
{
    [Fact]
    public async Task Settings_changed_in_code_survive_an_edit_that_did_not_touch_them()
    {
        await using var web = new WebRig(hocon: "sampling { rate = 0.9, rules = [{ name = a, rate = 1 }] }");
        web.Tracer.Enabled = false;
        web.Tracer.UpdateSampling(new SamplingOptions { Rate = 0.5, Keep = { Errors = true } });
        (bool, double, double?, bool, int) InForce() =>
            (web.Tracer.Enabled, web.Tracer.Sampling.Rate, web.Tracer.Sampling.Limit, web.Tracer.Sampling.Keep.Errors, web.Tracer.Sampling.Rules.Count);

        Edit(web, "Shop:Colour", "red");
        Edit(web, "Tapper:Ttl", "9s");
        Assert.Equal((false, 0.5, null, true, 0), InForce());
        Edit(web, "Tapper:Sampling:Limit", "7");
        Assert.Equal((false, 0.5, 7, true, 0), InForce());
        Edit(web, "Tapper:Sampling:Rate", "0.1");
        Assert.Equal((false, 0.1, 7, true, 0), InForce());
    }

    [Fact]
    public async Task An_output_is_made_again_only_for_an_edit_of_logging_and_the_spare_is_disposed()
    {
        string settings = $"logging {{ console.min-level = none, outputs = [{{ output = \"{typeof(Counted).AssemblyQualifiedName}\" }}] }}";
        await using var web = new WebRig(hocon: settings, build: builder => builder.Logging.AddTapper());
        Edit(web, "Shop:Colour", "red");
        Edit(web, "Tapper:Sampling:Rate", "0.1");
        Assert.Equal((1, 0), Counted.Counts);
        Edit(web, "Tapper:Logging:RequestLines", "true");
        Assert.Equal((2, 1), Counted.Counts);
    }

    [Fact]
    public async Task An_edit_of_sharing_warns_that_it_needs_a_restart()
    {
        await using var web = new WebRig();

        Edit(web, "Tapper:Sampling:Share:Hold", "9s");

        Assert.Contains("restarts", await web.Log.LineWith("tapper.sampling.share"));
    }

    private static void Edit(WebRig web, string key, string value)
    {
        web.App.Configuration[key] = value;
        ((IConfigurationRoot)web.App.Configuration).Reload();
    }

    public sealed class Counted : ILogOutput, IDisposable
    {
        public Counted() => Counts = (Counts.Made + 1, Counts.Disposed);

        public static (int Made, int Disposed) Counts { get; private set; }

        public void Write(LogEntry entry)
        {
        }

        public void Dispose() => Counts = (Counts.Made, Counts.Disposed + 1);
    }
}
