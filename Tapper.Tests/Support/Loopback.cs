using System.Net;
using System.Net.Sockets;

namespace Tapping;

internal static class Loopback
{
    // Systems give out ports from 32,768 up, so no other test's socket takes one of these while a server is still starting.
    private const int FirstPort = 20_000;
    private const int PortCount = 12_000;

    // Test processes that run side by side begin far apart.
    private static int s_lastOffset = Environment.ProcessId % 120 * 100;

    /// <summary>For servers that cannot choose a port themselves.</summary>
    public static int FreePort() => Enumerable.Range(0, PortCount).Select(_ => NextPort()).First(IsFree);

    private static int NextPort() => FirstPort + (Interlocked.Increment(ref s_lastOffset) % PortCount);

    private static bool IsFree(int port)
    {
        using var listener = new TcpListener(IPAddress.Loopback, port);
        try
        {
            listener.Start();
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}

/// <summary>Tests that change what the whole process listens to, and so run after all others, one at a time.</summary>
[CollectionDefinition(Name, DisableParallelization = true)]
public sealed class WholeProcess
{
    public const string Name = "whole process";
}
