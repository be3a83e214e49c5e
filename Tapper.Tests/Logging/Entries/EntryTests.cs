using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;

namespace Tapping;

public class EntryTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_entry_has_the_ids_of_its_call_sampled_or_not(bool sample)
    {
        using var rig = new LogRig();
        TapperId id = rig.Tracing.Tracer.Start("work", sample);
        using (Tapper.Ctx.Use(id))
            rig.Logger.LogWarning("{Count:000} of {Price} for {Name}", 3, 1.5m, "ann");
        Assert.Equal(
            $$$"""{"dt":"2026-01-01T00:00:00.0000000Z","level":"warn","message":"003 of 1.5 for ann","trace_id":"{{{id.TraceId}}}","span_id":"{{{id.SpanId}}}","category":"app","context":{},"values":{"Count":3,"Price":1.5,"Name":"ann"}}""",
            (await rig.LinesAsync()).Single());
    }

    [Theory]
    [InlineData("order_placed", "order_placed")]
    [InlineData("level", "event_level")]
    public async Task A_named_event_has_its_own_root_key_and_keeps_its_types(string name, string key)
    {
        using var rig = new LogRig();
        var items = new List<string> { "tea" };
        rig.Logger.LogEvent(name, new { id = 7, paid = true, total = 9.5, items, note = (string)null, to = new Uri("http://a/b") }, "Order placed");
        items.Add("added later");
        JsonNode entry = await rig.EntryAsync();
        Assert.Equal(
            ("info", "Order placed", """{"id":7,"paid":true,"total":9.5,"items":["tea"],"note":null,"to":"http://a/b"}"""),
            ((string)entry["level"], (string)entry["message"], entry[key].ToJsonString()));
    }

    [Fact]
    public async Task Exceptions_and_marked_objects_are_structured()
    {
        using var rig = new LogRig();
        Exception fault = Assert.Throws<InvalidOperationException>(void () => throw new InvalidOperationException("outer", new TimeoutException("inner")));
        rig.Logger.LogError(fault, "{@Opened} {Closed} {Ids}", new Node { Name = "a" }, new Node(), new[] { 1, 2 });
        JsonNode entry = await rig.EntryAsync();
        Assert.Equal("""{"Name":"a","Next":null} a node 1, 2""", (string)entry["message"]);
        Assert.Equal("""{"Opened":{"Name":"a","Next":null},"Closed":"a node","Ids":[1,2]}""", entry["values"].ToJsonString());
        Assert.Equal(
            ("System.InvalidOperationException", "outer", "inner"),
            ((string)entry["exception"]["type"], (string)entry["exception"]["message"], (string)entry["exception"]["inner"][0]["message"]));
        Assert.Contains(nameof(Exceptions_and_marked_objects_are_structured), (string)entry["exception"]["stack"]);
    }

    [Fact]
    public async Task Context_merges_for_the_length_of_an_async_flow()
    {
        using var rig = new LogRig();
        IDisposable outer = rig.Logger.WithContext(new { user = new { id = 1, plan = "free" } });
        await Task.Run(() =>
        {
            rig.Logger.WithContext(new Dictionary<string, object> { ["user"] = new { plan = "gold" } });
            rig.Logger.LogInformation("in a task");
        });
        using (rig.Logger.BeginScope("job {Job}", 5))
        using (rig.Logger.BeginScope("plain"))
        {
            rig.Logger.LogInformation("nested");
            outer.Dispose();
            rig.Logger.LogInformation("out of order");
        }
        rig.Logger.LogInformation("after");
        Assert.Equal(
            ["""{"user":{"id":1,"plan":"gold"}}""", """{"user":{"id":1,"plan":"free"},"Job":5,"scope":"plain"}""", """{"Job":5,"scope":"plain"}""", "{}"],
            (await rig.LinesAsync()).Select(line => JsonNode.Parse(line)["context"].ToJsonString()));
    }

    [Fact]
    public async Task Cyclic_endless_huge_and_throwing_values_are_cut()
    {
        using var rig = new LogRig();
        var loop = new Node();
        loop.Next = loop;
        Node deep = Enumerable.Range(0, 1000).Aggregate(new Node(), (next, _) => new Node { Next = next });
        rig.Logger.LogInformation(
            "{@Loop} {@Deep} {Endless} {Huge} {Text} {@Getter}",
            loop,
            deep,
            Enumerable.InfiniteSequence(0, 1),
            new string('x', 5_000_000),
            new Hostile(null),
            new Hostile(null));
        JsonNode values = (await rig.EntryAsync())["values"];
        Assert.Equal(("[cycle]", 257, 32_768), ((string)values["Loop"]["Next"], values["Endless"].AsArray().Count, ((string)values["Huge"]).Length));
        Assert.Equal(
            (8, "[Hostile.ToString threw NotSupportedException]", "[threw NotSupportedException]"),
            (values["Deep"].ToJsonString().Count('{'), (string)values["Text"], (string)values["Getter"]["Value"]));
        Assert.Equal(1, rig.Provider.CutEntries);
    }

    [Fact]
    public async Task A_broken_call_never_throws()
    {
        using var rig = new LogRig();
        rig.Logger.Log<object>(LogLevel.Information, default, null, null, (_, _) => throw new FormatException());
        rig.Logger.Log(
            LogLevel.Information,
            default,
            Enumerable.Range(0, 1).Select<int, KeyValuePair<string, object>>(_ => throw new FormatException()),
            null,
            (_, _) => "");
        rig.Logger.LogValues(new Hostile(rig.Logger));
        Assert.Equal(
            ["[the formatter threw]", "[the entry's state threw FormatException]"],
            (await rig.LinesAsync()).Take(2).Select(line => (string)JsonNode.Parse(line)["message"]));
    }

    [Fact]
    public async Task Entries_from_a_level_up_become_events_of_the_span_and_a_costly_message_has_its_own()
    {
        using var rig = new LogRig("span-events = warn, console.min-level = info, redact = [user]");
        TapperId id = rig.Tracing.Tracer.Start("work", kind: SpanKind.Local);
        using (Tapper.Ctx.Use(id))
        {
            rig.Logger.LogInSpan(LogLevel.Debug, "skipped", () => throw new InvalidOperationException());
            rig.Logger.LogInSpan(LogLevel.Information, "dump", () => "state");
            rig.Logger.LogWarning("{User} has {Tries}", "ann", 3);
        }
        Tapper.Finish(id);
        FinishedTrace trace = await rig.Tracing.Reporter.NextAsync();
        Assert.Equal("REDACTED has 3 {User=REDACTED, Tries=3, level=warn}", trace.Root.Events.Single().Describe());
        Assert.Equal((2, $"{trace.Find("dump").SpanId}"), (trace.Spans.Count, (string)JsonNode.Parse((await rig.LinesAsync())[0])["span_id"]));
    }

    private sealed class Node
    {
        public string Name { get; init; }

        public Node Next { get; set; }

        public override string ToString() => "a node";
    }

    private sealed class Hostile(ILogger logger)
    {
        public int Value
        {
            get
            {
                logger?.LogValues(this);
                throw new NotSupportedException();
            }
        }

        public override string ToString() => $"{Value}";
    }
}
