using System.Net.Sockets;
using System.Text;

namespace Tapping;

/// <summary>What tracing adds to a request. Each server is a process of its own, and this one sends the load over loopback.</summary>
internal static class WebSuite
{
    private const int Requests = 96_000;

    // Pipelining takes most system calls out of the baseline, whose noise would drown the difference.
    private const int Pipelined = 64;

    public static void Run()
    {
        using Server untraced = new("none"), ours = new("tapper"), theirs = new("opentelemetry"), enriched = new("enriched");
        Cost[] costs = Cost.Compare(21, untraced.Load, ours.Load, theirs.Load, enriched.Load);
        Cost Added(Cost cost) => new(cost.CpuMicros - costs[0].CpuMicros, cost.Bytes - costs[0].Bytes);
        Table.Row("An untraced web request: CPU", costs[0].CpuMicros, "µs");
        Table.Rows("Added to a web request", Added(costs[1]), Added(costs[2]));
        Table.Rows("The same, with OpenTelemetry recording what Tapper does", Added(costs[1]), Added(costs[3]));
        Table.Row("Zipkin v2: sent for a request's span", ours.BytesPerSpan, theirs.BytesPerSpan, "B");
    }

    private sealed class Server : IDisposable
    {
        private readonly Companion _process;
        private readonly Socket _socket = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true, ReceiveTimeout = 30_000 };
        private readonly byte[] _requests = Encoding.ASCII.GetBytes(string.Concat(Enumerable.Range(0, Pipelined).Select(i => $"GET /items/{i} HTTP/1.1\r\nHost: localhost\r\n\r\n")));
        private readonly byte[] _replies = new byte[1 << 16];
        private readonly string _tracer;
        private long _sent;

        public Server(string tracer)
        {
            // Idle pool threads would otherwise spin, and that time would be counted as work.
            _process = new Companion(["web-server", tracer], ("DOTNET_ThreadPool_UnfairSemaphoreSpinLimit", "0"), ("DOTNET_SYSTEM_NET_SOCKETS_INLINE_COMPLETIONS", "1"));
            _tracer = tracer;
            _socket.Connect(_process.Url.Host, _process.Url.Port);
        }

        public double BytesPerSpan { get; private set; }

        public Cost Load()
        {
            long[] before = _process.Ask($"{_sent}");
            for (int i = 0; i < Requests / Pipelined; i++)
            {
                _socket.Send(_requests);
                for (int length = 0; _replies.AsSpan(0, length).Count("ok\r\n0\r\n\r\n"u8) < Pipelined;)
                    length += _socket.Receive(_replies.AsSpan(length)) is > 0 and int read ? read : throw new IOException("The server closed the connection.");
            }
            _sent += Requests;
            long[] after = _process.Ask($"{_sent}");
            // The last span may end just after its response.
            if (_tracer != "none" && after[2] < _sent - 1)
                throw new InvalidOperationException($"The server '{_tracer}' lost {_sent - after[2]} spans, so the figures would not be fair.");
            BytesPerSpan = (double)after[3] / _sent;
            return new Cost((double)(after[0] - before[0]) / Requests, (double)(after[1] - before[1]) / Requests);
        }

        public void Dispose()
        {
            _socket.Dispose();
            _process.Dispose();
        }
    }
}
