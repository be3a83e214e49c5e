namespace Tapping;

public class BaggageTests
{
    [Theory]
    [InlineData("k = v ; p ; q = 1 , other=2", "v", "k=v;p;q=1,other=2")]
    [InlineData("k=a=b+c%20%C3%A9", "a=b+c é", "k=a=b+c%20%C3%A9")]
    [InlineData("k=%FF", "\ufffd", "k=%FF")]
    [InlineData("k=", "", "k=")]
    [InlineData("bad key=1,novalue,q=\"x\" | baggage: k=2", "2", "k=2")]
    public void Members_are_decoded_and_passed_on_with_their_properties(string header, string value, string passedOn)
    {
        Baggage baggage = HeaderFormat.W3C.Read($"baggage: {header}").Baggage;
        Assert.Equal((value, passedOn), (baggage["k"], baggage.ToString()));
    }

    [Fact]
    public void Any_value_survives_a_header()
    {
        foreach (string value in Seeded.NastyText.Cases(2000))
            Assert.Equal(value, Baggage.Parse(default(Baggage).With("k", value).With("z", "1").ToString())["k"]);
    }

    [Fact]
    public void It_is_bounded_and_never_cuts_a_member()
    {
        Assert.Equal(64, Baggage.Parse(string.Join(',', Enumerable.Range(0, 180).Select(i => $"k{i}=v"))).Count);
        Assert.Equal(8192, Baggage.Parse($"k={new string('v', 8190)}").ToString().Length);
        Assert.Equal("a=1,b=2", Baggage.Parse($"a=1,k={new string('v', 8190)},b=2").ToString());
        using var rig = new Rig();
        Assert.Empty(rig.Tracer.Start("job").WithBaggage("not a token", "v").WithBaggage("k", new string('v', 9000)).Baggage);
        Assert.Equal(2, rig.Stats.DroppedAnnotations);
    }

    [Fact]
    public async Task Parallel_tasks_keep_their_own_values_and_nothing_carries_over_between_jobs()
    {
        using var rig = new Rig();
        for (int job = 0; job < 1000; job++)
        {
            using TraceScope scope = Tapper.Ctx.Use(rig.Tracer.Start("job", sample: job % 2 == 0));
            Assert.Empty(Tapper.Ctx.Current.Baggage);
            Tapper.Ctx.SetBaggage("k", "parent");
            Assert.Equal(["a", "b"], await Task.WhenAll(SetAndRead("a"), SetAndRead("b")));
            Assert.Equal("parent", Tapper.StartSpan(Tapper.Ctx.Current, "child").Context.Baggage["k"]);
        }

        static async Task<string> SetAndRead(string value)
        {
            Tapper.Ctx.SetBaggage("k", value);
            await Task.Yield();
            return Tapper.Ctx.Current.Baggage["k"];
        }
    }
}
