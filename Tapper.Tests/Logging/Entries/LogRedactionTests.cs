using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;

namespace Tapping;

public class LogRedactionTests
{
    [Theory]
    [InlineData("json")]
    [InlineData("logfmt")]
    public async Task A_redacted_key_is_hidden_wherever_it_stands(string format)
    {
        using var rig = new LogRig(
            $"redact = [username], console.format = {format}",
            tracing: "redaction { remove = [token], patterns = [{ pattern = \"CANARY-\\\\d+\" }] }");
        using IDisposable scope = rig.Logger.WithContext(new { user = new { username = "CANARY", token = "CANARY" } });
        rig.Logger.LogValues(new { username = "CANARY", n = 1 });
        rig.Logger.LogInformation("{Username} paid {Total:0.00} with {Token}", "CANARY", 1.5, "CANARY");
        rig.Logger.LogInformation("login username=CANARY by CANARY-7");
        rig.Logger.LogInformation("{Login}", new Login("CANARY", [new("CANARY", null)]));
        rig.Logger.Log(
            LogLevel.Information,
            default,
            new Dictionary<string, object> { ["username"] = "CANARY" },
            new FormatException("username=CANARY"),
            (_, _) => "by CANARY");
        string[] lines = await rig.LinesAsync();
        Assert.Equal(5, lines.Count(line => !line.Contains("CANARY")));
        Assert.All(
            lines.Zip(["username=REDACTED n=1", "REDACTED paid 1.50 with REDACTED", "login username=REDACTED by REDACTED", "REDACTED", "by REDACTED"]),
            pair => Assert.Contains(pair.Second, pair.First));
    }

    [Fact]
    public async Task A_filtered_key_drops_the_entry_and_is_counted()
    {
        using var rig = new LogRig("filter = [password], redact = [user]");
        rig.Logger.LogValues(new { user = new { password = "x" } });
        rig.Logger.LogInformation("{Password}", "x");
        rig.Logger.LogInformation("with password=x");
        using (rig.Logger.WithContext(new { password = "x" }))
            rig.Logger.LogInformation("in context");
        rig.Logger.LogInformation("forgot password");
        JsonNode kept = await rig.EntryAsync();
        Assert.Equal(("forgot password", 4), ((string)kept["message"], rig.Provider.FilteredEntries));
    }

    [Fact]
    public async Task Secrets_that_spell_the_replacement_do_not_make_a_message_grow()
    {
        using var rig = new LogRig("redact = [pins]");
        rig.Logger.Log(
            LogLevel.Information,
            default,
            new Dictionary<string, object> { ["pins"] = Enumerable.Repeat("E", 40).Append("D").ToArray() },
            null,
            (_, _) => "a ED b");
        Assert.Equal("a REDACTED b", (string)(await rig.EntryAsync())["message"]);
    }

    [Fact]
    public async Task A_rule_may_name_a_key_as_the_line_shows_it()
    {
        using var rig = new LogRig("redact = [context.user, paid.card, values.pin, exception.message]");
        using IDisposable scope = rig.Logger.WithContext(new { user = "CANARY" });
        rig.Logger.LogEvent("paid", new { card = "CANARY", user = "kept" });
        rig.Logger.LogError(new FormatException("CANARY", new IOException("CANARY")), "{Pin}", "CANARY");
        string lines = string.Concat(await rig.LinesAsync());
        Assert.Equal((false, true), (lines.Contains("CANARY"), lines.Contains("kept")));
    }

    [Fact]
    public async Task A_rule_may_name_an_inner_exception_alone()
    {
        using var rig = new LogRig("redact = [exception.inner.message]");
        rig.Logger.LogError(new FormatException("kept", new IOException("CANARY")), "failed");
        string line = (await rig.LinesAsync()).Single();
        Assert.Equal((false, true), (line.Contains("CANARY"), line.Contains("kept")));
    }

    [Fact]
    public async Task A_url_loses_its_credentials_and_query_values()
    {
        using var rig = new LogRig();
        rig.Logger.LogInformation("calling {Url}", new Uri("http://ann:CANARY@shop/x?token=CANARY"));
        JsonNode entry = await rig.EntryAsync();
        Assert.Equal(("calling http://REDACTED@shop/x?token=REDACTED", false), ((string)entry["message"], entry.ToJsonString().Contains("CANARY")));
    }

    private sealed record Login(string Username, Login[] Others);
}
