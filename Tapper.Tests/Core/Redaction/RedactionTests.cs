namespace Tapping;

public class RedactionTests
{
    [Fact]
    public async Task Keys_and_patterns_are_redacted_wherever_they_stand()
    {
        using var rig = new Rig(
            """redaction { redact = [username], remove = ["*token"], patterns = [{ pattern = "\\d{16}" }, { pattern = "^BEGIN", action = remove }] }""");
        using TraceSubscription live = rig.Tracer.Subscribe();
        TapperId id = rig.Tracer.Start("pay 4111111111111111", annotations:
        [
            Annotate.Tag("db.UserName", 42), Annotate.Tag("api_token", "CANARY"), Annotate.Tag("key", "BEGIN CANARY"), Annotate.Tag("card", 4111111111111111), Annotate.Tag("rows", 3),
            Annotate.ErrorMessage("no username=CANARY here"), Annotate.Event(
                "login",
                attributes: [Annotate.Tag("username", "CANARY"), Annotate.Tag("token", "CANARY")]),
            Annotate.Link(new TraceContext { TraceId = new TraceId(0, 1), SpanId = new SpanId(1) }, [Annotate.Tag("username", "CANARY")]),
        ]);
        Tapper.Finish(id);
        FinishedSpan span = (await live.FirstAsync()).Root;
        Assert.Same(span, (await rig.SpansAsync()).Single());
        Assert.Equal(
            "pay REDACTED: db.UserName=REDACTED, card=REDACTED, rows=3, error=no username=REDACTED here",
            $"{span.Name}: {string.Join(", ", span.Tags)}");
        Assert.Equal(
            ("username=REDACTED", "username=REDACTED", 3L),
            (span.Events[1].Attributes.Single().ToString(), span.Links[0].Attributes.Single().ToString(), span.Value("rows")));
    }

    [Theory]
    [InlineData("a=1 user=ann b=2", "a=1 user=REDACTED b=2")]
    [InlineData("user=\"a \\\" b\" next", "user=\"REDACTED\" next")]
    [InlineData("/x?user=ann&b=2", "/x?user=REDACTED&b=2")]
    [InlineData("user=a&b,c", "user=REDACTED")]
    [InlineData("Login { User = ann }", "Login { User = REDACTED }")]
    [InlineData("""{"user": "ann","n":1,"a.user":{"b":"}"},"user":5}""", """{"user": "REDACTED","n":1,"a.user":REDACTED,"user":REDACTED}""")]
    [InlineData("superuser=ann user: ann = user=", "superuser=ann user: REDACTED = user=REDACTED")]
    [InlineData("X.User: Bearer a,b next", "X.User: REDACTED next")]
    [InlineData("wrong password: x", "wrong password: REDACTED")]
    [InlineData("[[a, 1],[user, ann lee]] (user, b)", "[[a, 1],[user, REDACTED]] (user, b)")]
    [InlineData("`user` = 'it''s ann' AND user = '' OR 1", "`user` = 'REDACTED' AND user = 'REDACTED' OR 1")]
    [InlineData("Login { User = ann lee, N = 1 }", "Login { User = REDACTED, N = 1 }")]
    [InlineData("Login { User = a,b}c, N = 1 }", "Login { User = REDACTED, N = 1 }")]
    [InlineData("Server=db;User=ann lee;N=1", "Server=db;User=REDACTED;N=1")]
    [InlineData("a[user]=ann b%5Buser%5D=ann", "a[user]=REDACTED b%5Buser%5D=REDACTED")]
    [InlineData("{\"user\":\n\t\"ann\"}", "{\"user\":\n\t\"REDACTED\"}")]
    [InlineData("""{\"user\":\"a \\\" b\",\"n\":1}""", """{\"user\":\"REDACTED\",\"n\":1}""")]
    [InlineData("user=ann,password=x", null)]
    public void Pairs_inside_text_are_found(string text, string expected) =>
        Assert.Equal(
            new RedactionResult(expected is null ? RedactionAction.Filter : RedactionAction.Redact, expected),
            new Redactor(new RedactionOptions { Redact = ["user"], Filter = ["password"] }, null).Inspect("", text));

    [Theory]
    [InlineData("auth=Bearer CANARY", "auth=REDACTED")]
    [InlineData("Bearer auth=\"a CANARY\" b", "REDACTED\" b")]
    [InlineData("auth=\"ann@example.com CANARY\" b", "REDACTED\" b")]
    public async Task Keys_and_patterns_do_not_break_up_each_others_matches(string text, string expected)
    {
        using var rig = new Rig("""redaction { redact = [auth], patterns = [{ pattern = "Bearer \\S+" }, { pattern = "\\S+@\\S+" }] }""");
        rig.Finish(1, text);
        Assert.Equal(expected, (await rig.SpansAsync()).Single().Name);
    }

    [Fact]
    public async Task A_filter_sees_a_message_that_another_rule_hides()
    {
        using var rig = new Rig("redaction { redact = [exception.message], filter = [password] }");
        rig.Finish(1, "work", Annotate.Exception(new FormatException("outer", new IOException("password=x"))));
        Assert.Empty(await rig.SpansAsync());
    }

    [Fact]
    public async Task Hiding_an_exceptions_message_hides_its_copies()
    {
        using var rig = new Rig("redaction.redact = [exception.message]");
        rig.Finish(1, "work", Annotate.Exception(Record.Exception(void () => throw new FormatException("CANARY", new IOException("CANARY too")))));
        FinishedSpan span = (await rig.SpansAsync()).Single();
        Assert.DoesNotContain("CANARY", string.Concat(span.Tags));
        Assert.Contains(nameof(RedactionTests), (string)span.Value("exception.stacktrace"));
    }

    [Fact]
    public async Task A_filter_drops_the_whole_trace_and_is_no_failure()
    {
        using var rig = new Rig("redaction.filter = [password], limits.chunk-spans = 2");
        TapperId root = rig.Tracer.Start("login");
        for (int i = 0; i < 5; i++)
            Tapper.FinishSpan(Tapper.StartSpan(root, "child"));
        await rig.Tracer.FlushAsync();
        Tapper.Finish(root, annotations: [Annotate.Tag("password", "x")]);
        rig.Finish(1);
        Assert.True(await rig.Tracer.FlushAsync());
        Tapper.FinishSpan(Tapper.StartSpan(root, "late"));
        Assert.Equal(("work", 7), ((await rig.SpansAsync()).Single().Name, rig.Stats.DroppedByReason[DropReason.Filtered]));
    }

    [Fact]
    public async Task A_users_redactor_can_drop_a_large_trace_by_its_last_span()
    {
        using var rig = new Rig("limits.chunk-spans = 2", options => options.Redaction.Redactors.Add(new MailRedactor()));
        TapperId root = rig.Tracer.Start("login");
        for (int i = 0; i < 5; i++)
            Tapper.FinishSpan(Tapper.StartSpan(root, "child"));
        Tapper.Finish(root, annotations: [Annotate.Tag("private", true)]);
        Assert.Empty(await rig.SpansAsync());
    }

    [Fact]
    public async Task A_users_redactor_is_asked_and_hides_the_value_if_it_throws()
    {
        using var rig = new Rig($"redaction.redactors = [\"{typeof(MailRedactor).FullName}, Tapper.Tests\"]");
        rig.Finish(1, "work", Annotate.Tag("to", "ann@example.com"), Annotate.Tag("odd", "CANARY"));
        Assert.Equal("to=…@example.com, odd=REDACTED", string.Join(", ", (await rig.SpansAsync()).Single().Tags));
        Assert.DoesNotContain("CANARY", await rig.Log.LineWith("MailRedactor"));
    }

    [Fact]
    public async Task Any_span_can_tag_its_root_or_its_whole_trace()
    {
        using var rig = new Rig();
        TapperId root = rig.Tracer.Start("root");
        Tapper.FinishSpan(Tapper.StartSpan(root, "own", annotations: [Annotate.Tag("tenant", "mine")]));
        Tapper.StartSpan(root, "setter", annotations: [Annotate.RootTag("user", 7), Annotate.TraceTag("tenant", "acme")]);
        Tapper.Finish(root);
        await rig.Tracer.FlushAsync();
        rig.Finish(1);
        Assert.Equal(["user=7 tenant=acme", "tenant=mine", "tenant=acme", ""], (await rig.SpansAsync()).Select(span => string.Join(' ', span.Tags)));
    }

    public sealed class MailRedactor : IRedactor
    {
        public RedactionResult Inspect(string key, string value) => key == "odd" ? throw new FormatException(value)
            : key == "private" ? new(RedactionAction.Filter)
            : value.IndexOf('@') is >= 0 and int at ? new(RedactionAction.Redact, "…" + value[at..])
            : default;
    }

    [Theory]
    [InlineData(@"{""u"":""https:\/\/u:S@h\/x?k=S""}", @"{""u"":""https://REDACTED@h/x?k=REDACTED""}")]
    [InlineData(@"https:\/\/h\/x", @"https:\/\/h\/x")]
    [InlineData("to https%3A%2F%2Fu%3AS%40h%2F%3Fk%3DS.", "to https%3A%2F%2FREDACTED%40h%2F%3Fk%3DREDACTED.")]
    public void An_escaped_URL_is_scrubbed_too(string text, string expected) => Assert.Equal(expected, UrlScrubber.KeepingNothing.ScrubWithin(text));

    [Fact]
    public void A_cut_text_of_one_word_keeps_its_start() => Assert.Equal(
        new string('z', 10_000 - 256 - 4096) + "…",
        new Redactor(new RedactionOptions { Patterns = [new() { Pattern = @"\d{16}" }] }, null).Inspect("", new string('z', 10_000), isCut: true).Text);
}
