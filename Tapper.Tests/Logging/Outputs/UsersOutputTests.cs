using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Tapping;

public class UsersOutputTests
{
    [Fact]
    public async Task An_output_is_started_configured_written_to_and_flushed_in_order()
    {
        Recording output = null;
        var rig = new LogRig(
            $"outputs = [{{ output = \"{typeof(Recording).FullName}, Tapper.Tests\", min-level = info, settings.path = a }}]",
            options => output ??= (Recording)options.Outputs[0].Output);
        rig.Logger.LogDebug("below");
        rig.Logger.LogInformation("one");
        Assert.True(await rig.Provider.FlushAsync());
        rig.Provider.Configure(options => (options.Outputs[0].MinLevel, options.Outputs[0].Settings["path"]) = (LogLevel.Debug, "b"));
        await rig.Provider.FlushAsync();
        rig.Logger.LogDebug("two");
        rig.Dispose();
        Assert.Equal(["start a", "one", "flush", "configure b", "flush", "two", "flush", "dispose"], output.Calls);
    }

    [Fact]
    public async Task An_output_that_throws_or_sticks_loses_only_its_own_entries()
    {
        using var stuck = new ManualResetEventSlim();
        var output = new Recording { OnWrite = entry => _ = entry.Message == "bad" ? throw new IOException("disk") : stuck.Wait(Wait.Patience) };
        using var rig = new LogRig(configure: options => options.Outputs.Add(new() { Output = output }));
        rig.Logger.LogInformation("bad");
        for (int i = 0; i < 2999; i++)
            rig.Logger.LogInformation("fine");
        stuck.Set();
        Assert.False(await rig.Provider.FlushAsync());
        ReporterStats own = rig.Provider.Stats[1];
        Assert.Equal(
            (3000, 1, 2999, 0),
            (rig.Provider.Stats[0].Delivered, own.DroppedByReason[DropReason.SendFailed], own.Delivered + own.DroppedByReason[DropReason.QueueFull], own.Held));
        await rig.Tracing.Log.LineWith("disk");
    }

    [Theory]
    [InlineData("console.fromat = json", "tapper.logging.console.fromat (line 3): is not a known key. Did you mean format?")]
    [InlineData("http.api-key = x", "tapper.logging.http.url: is missing, so nothing would be sent.")]
    public void Bad_settings_name_their_key(string settings, string problem) =>
        Assert.Equal(problem, Assert.Throws<TapperConfigurationException>(() => new LogRig(settings)).Problems.Single());

    public sealed class Recording : ILogOutput, IDisposable
    {
        public ConcurrentQueue<string> Calls { get; } = new();

        public Action<LogEntry> OnWrite { get; init; }

        public void Start(IReadOnlyDictionary<string, string> settings) => Calls.Enqueue($"start {settings.GetValueOrDefault("path")}");

        public void Configure(IReadOnlyDictionary<string, string> settings) => Calls.Enqueue($"configure {settings["path"]}");

        public void Write(LogEntry entry)
        {
            OnWrite?.Invoke(entry);
            Calls.Enqueue(entry.Message);
        }

        public void Flush() => Calls.Enqueue("flush");

        public void Dispose() => Calls.Enqueue("dispose");
    }
}
