using System.Text.Json;

namespace Tapping;

internal sealed record ZipkinBinaryAnnotation(string Key, JsonElement Value, ZipkinEndpoint Endpoint, string Type);

/// <summary>A v1 span, and the rules by which Zipkin turns it into v2. They are checked against what its own decoder made.</summary>
internal sealed record ZipkinV1Span(
    string TraceId, string ParentId, string Id, string Name, long Timestamp, long Duration, bool Debug,
    ZipkinAnnotation[] Annotations, ZipkinBinaryAnnotation[] BinaryAnnotations)
{
    private readonly List<ZipkinSpan> _parts = [];
    private readonly Dictionary<string, ZipkinAnnotation> _core = [];

    public List<ZipkinSpan> ToV2()
    {
        Assert.NotNull(Name);
        NewPart(null);
        foreach (ZipkinAnnotation annotation in Annotations ?? [])
        {
            ZipkinSpan part = PartOf(annotation.Endpoint);
            if (annotation.Endpoint is null || annotation.Value is not ("cs" or "cr" or "sr" or "ss" or "ms" or "mr" or "ws" or "wr"))
            {
                part.Annotations.Add(annotation with { Endpoint = null });
                continue;
            }
            _core[annotation.Value] = annotation;
            part.Kind = annotation.Value switch { "cs" or "cr" => "CLIENT", "sr" or "ss" => "SERVER", "ms" => "PRODUCER", "mr" => "CONSUMER", _ => part.Kind };
        }
        TimeCall();
        TimeMessage();
        ReadBinaryAnnotations();
        return _parts;
    }

    private ZipkinAnnotation Core(string value) => _core.GetValueOrDefault(value);

    private void TimeCall()
    {
        foreach ((string start, string end) in new[] { ("cs", "cr"), ("sr", "ss") })
        {
            if (Core(end) is { } last && Timestamp != 0 && Duration != 0 && Timestamp + Duration == last.Timestamp)
                _core.TryAdd(start, last with { Timestamp = Timestamp });
        }
        (ZipkinAnnotation cs, ZipkinAnnotation cr, ZipkinAnnotation sr, ZipkinAnnotation ss) = (Core("cs"), Core("cr"), Core("sr"), Core("ss"));
        if (cs is not null && sr is not null)
        {
            ZipkinSpan client = PartOf(cs.Endpoint), server = cs.Endpoint.ServiceName == sr.Endpoint.ServiceName ? NewPart(sr.Endpoint) : PartOf(sr.Endpoint);
            (client.Kind, server.Kind, server.Shared, server.Timestamp, server.Duration) =
                ("CLIENT", "SERVER", true, sr.Timestamp, ss?.Timestamp - sr.Timestamp ?? 0);
            Time(cs, cr);
            return;
        }
        if ((cs is not null && cr is not null) || (sr is not null && ss is not null))
        {
            Time(cs ?? sr, cs is null ? ss : cr);
        }
        else
        {
            _parts[0].Timestamp = (cs ?? sr)?.Timestamp ?? 0;
            Restore("cr", "ss");
            if (Timestamp != 0)
                (_parts[0].Timestamp, _parts[0].Duration) = (Timestamp, Duration);
        }
        if (sr is not null && (Timestamp == 0 || (ss is not null && Duration == 0)))
            PartOf(sr.Endpoint).Shared = true;
    }

    private void TimeMessage()
    {
        if (Core("ms") is { } sent)
            Time(sent, Core("ws"));
        else if (Core("mr") is { } received)
            Time(Core("wr") ?? received, Core("wr") is null ? null : received);
        else
            Restore("ws", "wr");
    }

    private void ReadBinaryAnnotations()
    {
        var addresses = new Dictionary<string, ZipkinEndpoint>();
        foreach ((string key, JsonElement value, ZipkinEndpoint endpoint, _) in BinaryAnnotations ?? [])
        {
            Assert.NotNull(key);
            if (key is "ca" or "sa" or "ma")
                addresses[key] = endpoint;
            else if (value.ValueKind == JsonValueKind.String && PartOf(endpoint) is var part && (key, value.GetString()) != ("lc", ""))
                part.Tags[key] = value.GetString();
        }
        foreach (ZipkinSpan part in _parts)
        {
            string key = part.Kind switch { "SERVER" => "ca", "PRODUCER" or "CONSUMER" => "ma", _ => "sa" };
            part.RemoteEndpoint = part.Kind is not null || part == _parts[0] ? addresses.GetValueOrDefault(key) : null;
        }
    }

    private void Time(ZipkinAnnotation start, ZipkinAnnotation end)
    {
        ZipkinSpan part = PartOf(start.Endpoint);
        (part.Timestamp, part.Duration) = Timestamp != 0 && Duration != 0 ? (Timestamp, Duration) : (start.Timestamp, end?.Timestamp - start.Timestamp ?? 0);
    }

    private void Restore(params string[] values)
    {
        foreach (ZipkinAnnotation annotation in values.Select(Core).OfType<ZipkinAnnotation>())
            PartOf(annotation.Endpoint).Annotations.Add(annotation with { Endpoint = null });
    }

    private ZipkinSpan PartOf(ZipkinEndpoint endpoint)
    {
        _parts[0].LocalEndpoint ??= endpoint;
        return endpoint is null ? _parts[0] : _parts.Find(part => part.LocalEndpoint.ServiceName == endpoint.ServiceName) ?? NewPart(endpoint);
    }

    private ZipkinSpan NewPart(ZipkinEndpoint endpoint)
    {
        _parts.Add(new ZipkinSpan { TraceId = TraceId, ParentId = ParentId, Id = Id, Name = Name, Debug = Debug, LocalEndpoint = endpoint });
        return _parts[^1];
    }
}
