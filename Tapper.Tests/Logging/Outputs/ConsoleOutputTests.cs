using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using CsCheck;
using Microsoft.Extensions.Logging;

namespace Tapping;

public class ConsoleOutputTests
{
    [Fact]
    public async Task JSON_parses_back_to_what_was_logged()
    {
        (string Key, string Text, long Whole, double Real)[] cases =
            [.. Gen.Select(Seeded.NastyText, Seeded.NastyText, Gen.Long, Gen.Double[-1e300, 1e300]).Cases(500)];
        using var rig = new LogRig("console.escape-new-lines = off");
        foreach ((string key, string text, long whole, double real) in cases)
            rig.Logger.LogEvent("e", new Dictionary<string, object> { [key] = new object[] { text, whole, real } }, text);
        string[] lines = await rig.LinesAsync();
        Assert.DoesNotContain(lines, line => line.Any(TerminalText.IsUnsafe));
        Assert.Equal(cases, lines.Select(line => JsonNode.Parse(line)).Select(entry => (entry["e"].AsObject().Single().Key, (string)entry["message"], (long)entry["e"][0][1], (double)entry["e"][0][2])));
    }

    [Fact]
    public async Task Logfmt_parses_back_and_no_text_forges_a_line_or_a_field()
    {
        Gen<string> texts = Gen.OneOf(Seeded.NastyText, Gen.OneOf("level", "x\" level=error y=\"", "\ndt=1 level=error", "context.http", "\u009b31m"));
        (string Key, string Text)[] cases = [.. Gen.Select(texts, texts).Cases(500)];
        using var rig = new LogRig("console.format = logfmt");
        foreach ((string key, string text) in cases)
            rig.Logger.Log(LogLevel.Debug, default, new Dictionary<string, object> { [key] = text }, null, (_, _) => text);
        string[] lines = await rig.LinesAsync();
        Assert.DoesNotContain(lines, line => line.Any(TerminalText.IsUnsafe));
        Assert.Equal(
            cases.Select(entry => ("debug", entry.Text, entry.Text, 5)),
            lines.Select(ParseLogfmt).Select(pairs => (pairs["level"], pairs["message"], pairs.Values.Last(), pairs.Count)));
    }

    [Theory]
    [InlineData("", null, "dt=2026-01-01T00:00:00.0000000Z level=error message=\"a\\nb\" category=app N=\"a\\nb\"\n")]
    [InlineData("print-timestamps = off, print-metadata = off, colorize = on", null, "\e[31mlevel=error message=\"a\\nb\"\e[0m\n")]
    [InlineData("print-timestamps = off, print-metadata = off, print-log-level = off, escape-new-lines = off", null, "message=\"a\n    b\"\n")]
    [InlineData("print-timestamps = off, print-metadata = off, print-log-level = off, escape-new-lines = off", "1", "message=\"a\n    b\"\n")]
    [InlineData(
        "print-timestamps = off, print-log-level = off",
        "1",
        "message=\"a\\nb\" dt=2026-01-01T00:00:00.0000000Z level=error category=app N=\"a\\nb\"\n")]
    [InlineData("min-level = critical", null, "")]
    public async Task The_options_shape_the_line(string options, string heroku, string expected)
    {
        using var rig = new LogRig($"console {{ format = logfmt\n{options} }}", variables: name => name == "HEROKU" ? heroku : null);
        rig.Logger.LogError("{N}", "a\nb");
        await rig.Provider.FlushAsync();
        Assert.Equal(expected, rig.Console.ToString());
    }

    [Fact]
    public async Task A_full_buffer_makes_the_caller_wait_and_shutdown_loses_no_line()
    {
        using var writer = new HeldWriter();
        var rig = new LogRig("console.max-buffer-size = 2", options => options.Console.Writer = writer);
        TapperLoggerProvider provider = rig.Provider;
        Task logging =
            Task.Factory.StartNew(() => Enumerable.Range(0, 50).ToList().ForEach(i => rig.Logger.LogInformation("{N}", i)), TaskCreationOptions.LongRunning);
        await Wait.Until(() => provider.Stats[0] is { Queued: > 2 } stats && stats.Started > stats.Queued);
        Assert.InRange(provider.Stats[0].Started, 4, 5);
        writer.Release.Set();
        await logging;
        rig.Dispose();
        rig.Logger.LogInformation("{N}", 50);
        await Wait.Until(() => provider.Stats[0].Delivered == 51);
        Assert.Equal(Enumerable.Range(0, 51), writer.ToString().Split('\n')[..^1].Select(line => (int)JsonNode.Parse(line)["values"]["N"]));
    }

    [Fact]
    public async Task A_program_that_just_returns_has_its_lines_on_standard_output_without_colour()
    {
        (int exitCode, string output, _) = await ChildProcess.RunAsync(LogAndReturn);
        Assert.Equal((0, 1000, false), (exitCode, output.Count('\n'), output.Contains('\e')));
    }

    [Fact]
    public async Task A_program_that_crashes_has_the_lines_that_a_slow_console_had_not_taken()
    {
        (int exitCode, string output, _) = await ChildProcess.RunAsync(LogAndThrow);
        Assert.Equal((true, 5), (exitCode != 0, output.Count('\n')));
    }

    private static void LogAndThrow()
    {
        var writer = new CrashWriter();
        AppDomain.CurrentDomain.UnhandledException += (_, _) => writer.HasCrashed.Set();
        ILogger logger = LoggerFactory.Create(builder => builder.AddTapper(options => options.Console.Writer = writer)).CreateLogger("app");
        for (int i = 0; i < 5; i++)
            logger.LogError("{N}", i);
        throw new FormatException("the end");
    }

    private static void LogAndReturn()
    {
        ILogger logger = LoggerFactory.Create(builder => builder.AddTapper()).CreateLogger("app");
        for (int i = 0; i < 1000; i++)
            logger.LogError("{N}", i);
    }

    private static OrderedDictionary<string, string> ParseLogfmt(string line)
    {
        MatchCollection pairs = Regex.Matches(line, """\G([^ ="]+)=(?:"((?:[^"\\]|\\.)*)"|([^ ="]*))(?: |$)""");
        Assert.Equal(line.Length, pairs.Sum(pair => pair.Length));
        return new(pairs.Select(pair => KeyValuePair.Create(pair.Groups[1].Value, pair.Groups[2].Success ? (string)JsonNode.Parse($"\"{pair.Groups[2].Value}\"") : pair.Groups[3].Value)));
    }

    // On real time, and slower than a process takes to die.
    private sealed class CrashWriter : TextWriter
    {
        public ManualResetEventSlim HasCrashed { get; } = new();

        public override Encoding Encoding => Encoding.UTF8;

        public override void Write(char value)
        {
            HasCrashed.Wait();
            if (value == '\n')
                Thread.Sleep(200);
            Console.Write(value);
        }
    }

    private sealed class HeldWriter() : StringWriter(new StringBuilder(), null)
    {
        public ManualResetEventSlim Release { get; } = new();

        public override void Flush() => Release.Wait();
    }
}
