using System.Collections.Concurrent;
using System.Diagnostics;

namespace Tapping;

/// <summary>A program that a test started, with its output.</summary>
internal sealed class ServerProcess : IDisposable
{
    private readonly ConcurrentQueue<string> _output = new();
    private readonly Process _process;

    public ServerProcess(string[] command, Dictionary<string, string> environment = null)
    {
        var start = new ProcessStartInfo(command[0], command[1..]) { RedirectStandardOutput = true, RedirectStandardError = true, WorkingDirectory = Path.GetTempPath() };
        foreach ((string name, string value) in environment ?? [])
            start.Environment[name] = value;
        _process = Process.Start(start);
        _process.OutputDataReceived += (_, line) => _output.Enqueue(line.Data ?? "");
        _process.ErrorDataReceived += (_, line) => _output.Enqueue(line.Data ?? "");
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public static async Task RunAsync(params string[] command)
    {
        using var run = new ServerProcess(command);
        await run._process.WaitForExitAsync().WaitAsync(Wait.Patience);
        Assert.True(run._process.ExitCode == 0, string.Join('\n', run._output));
    }

    public async Task SaysAsync(string text)
    {
        await Wait.Until(() => _process.HasExited || _output.Any(line => line.Contains(text)), $"the server says '{text}'");
        Assert.False(_process.HasExited, string.Join('\n', _output));
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
        _process.Dispose();
    }
}
