using System.Diagnostics;
using System.Globalization;

namespace Tapping;

/// <summary>This program again, as a server that prints its URL, answers each line with numbers, and ends when its input does.</summary>
internal sealed class Companion : IDisposable
{
    private readonly Process _process;

    public Companion(string[] arguments, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(Environment.ProcessPath!, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true };
        foreach ((string name, string value) in environment)
            start.Environment[name] = value;
        _process = Process.Start(start)!;
        Url = new Uri(_process.StandardOutput.ReadLine()!);
    }

    public Uri Url { get; }

    public long[] Ask(string line)
    {
        _process.StandardInput.WriteLine(line);
        return [.. _process.StandardOutput.ReadLine()!.Split(' ').Select(number => long.Parse(number, CultureInfo.InvariantCulture))];
    }

    public void Dispose()
    {
        _process.StandardInput.Close();
        _process.WaitForExit();
        _process.Dispose();
    }
}
