using Garnet;

namespace Tapping;

/// <summary>Garnet, a Redis-compatible server, inside this process.</summary>
public sealed class RedisServer : IDisposable
{
    private readonly GarnetServer _server;

    public RedisServer()
        : this(Loopback.FreePort())
    {
    }

    internal RedisServer(int port)
    {
        Port = port;
        _server = new GarnetServer(["--bind", "127.0.0.1", "--port", $"{Port}", "--memory", "64m", "--page", "4m", "--index", "1m"]);
        _server.Start();
    }

    public int Port { get; }

    public string Address => $"127.0.0.1:{Port}";

    public void Dispose() => _server.Dispose();
}
