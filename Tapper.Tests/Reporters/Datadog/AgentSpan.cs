using MessagePack;

namespace Tapping;

/// <summary>A span as the Datadog agent decodes it. What the agent would refuse or silently drop throws.</summary>
internal sealed class AgentSpan
{
    public Dictionary<string, object> Fields { get; } = [];

    public Dictionary<string, string> Meta { get; } = [];

    public Dictionary<string, double> Metrics { get; } = [];

    public string Name => (string)Fields["name"];

    public static IEnumerable<AgentSpan> Decode(Request request)
    {
        Assert.Equal(("application/msgpack", false), (request.Headers["Content-Type"], request.Headers.ContainsKey("Content-Encoding")));
        var reader = new MessagePackReader(request.Body);
        var all = new List<AgentSpan>();
        int chunks = reader.ReadArrayHeader();
        Assert.Equal($"{chunks}", request.Headers["X-Datadog-Trace-Count"]);
        while (chunks-- > 0)
        {
            var chunk = new AgentSpan[reader.ReadArrayHeader()];
            for (int i = 0; i < chunk.Length; i++)
                chunk[i] = Read(ref reader);
            Assert.NotEqual(0UL, Assert.Single(chunk.Select(span => span.Fields["trace_id"]).Distinct()));
            all.AddRange(chunk);
        }
        Assert.True(reader.End);
        return all;
    }

    private static AgentSpan Read(ref MessagePackReader reader)
    {
        var span = new AgentSpan();
        for (int fields = reader.ReadMapHeader(); fields > 0; fields--)
        {
            string key = reader.ReadString();
            if (key is not ("meta" or "metrics"))
            {
                span.Fields.Add(key, key switch
                {
                    "trace_id" or "span_id" or "parent_id" => reader.ReadUInt64(),
                    "start" or "duration" => reader.ReadInt64(),
                    "error" => reader.ReadInt32(),
                    "name" or "service" or "resource" or "type" => (object)reader.ReadString(),
                    _ => throw new InvalidDataException(key),
                });
                continue;
            }
            for (int pairs = reader.ReadMapHeader(); pairs > 0; pairs--)
            {
                if (key == "meta")
                    span.Meta.Add(reader.ReadString(), reader.ReadString());
                else
                    span.Metrics.Add(
                        reader.ReadString(),
                        reader.NextCode == MessagePackCode.Float32 ? throw new InvalidDataException("float32") : reader.ReadDouble());
            }
        }
        return span;
    }
}
