using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace Tapping;

internal sealed record ZipkinEndpoint(string ServiceName, string Ipv4, string Ipv6, int Port);

internal sealed record ZipkinAnnotation([property: JsonRequired] long Timestamp, [property: JsonRequired] string Value, ZipkinEndpoint Endpoint = null);

/// <summary>A span as Zipkin stores it.</summary>
internal sealed record ZipkinSpan
{
    public string TraceId { get; set; }
    public string ParentId { get; set; }
    public string Id { get; set; }
    public string Kind { get; set; }
    public string Name { get; set; }
    public long Timestamp { get; set; }
    public long Duration { get; set; }
    public bool Debug { get; set; }
    public bool Shared { get; set; }
    public ZipkinEndpoint LocalEndpoint { get; set; }
    public ZipkinEndpoint RemoteEndpoint { get; set; }
    public List<ZipkinAnnotation> Annotations { get; set; } = [];
    public Dictionary<string, string> Tags { get; set; } = [];

    public override string ToString() => JsonSerializer.Serialize(
        this with { Tags = new(Tags.OrderBy(tag => tag.Key, StringComparer.Ordinal)), Annotations = [.. Annotations.Distinct().OrderBy(a => a.Timestamp).ThenBy(a => a.Value, StringComparer.Ordinal)] }, StrictZipkin.Json);
}

/// <summary>Refuses all that a Zipkin collector refuses, and any field that its API does not have.</summary>
internal static class StrictZipkin
{
    public static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault,
        AllowDuplicateProperties = false,
    };

    public static IEnumerable<ZipkinSpan> Decode(Request request)
    {
        string text = new UTF8Encoding(false, throwOnInvalidBytes: true).GetString(request.Body);
        Assert.Equal(("application/json", '['), (request.Headers["Content-Type"].Split(';')[0], text[0]));
        if (request.Path == "/api/v1/spans")
        {
            Assert.DoesNotMatch("Endpoint\"|\"tags\"", text);
            return [.. JsonSerializer.Deserialize<ZipkinV1Span[]>(text, Json).SelectMany(span => span.ToV2()).Select(Normalize)];
        }
        Assert.Equal("/api/v2/spans", request.Path);
        Assert.DoesNotMatch("yAnnotations\"", text);
        return [.. JsonSerializer.Deserialize<ZipkinSpan[]>(text, Json).Select(Normalize)];
    }

    public static ZipkinSpan Normalize(ZipkinSpan span)
    {
        Assert.True(Regex.IsMatch($"{span.TraceId} {span.Id} {span.ParentId ?? span.Id}", "^([0-9a-f]{16}){1,2} [0-9a-f]{16} [0-9a-f]{16}$"), "malformed id");
        Assert.False(span.TraceId.Trim('0') == "" || span.Id.Trim('0') == "", "zero id");
        Assert.Contains(span.Kind, new[] { null, "CLIENT", "SERVER", "PRODUCER", "CONSUMER" });
        Assert.DoesNotContain(null, span.Tags.Values);
        return span with
        {
            Name = Lower(span.Name),
            Shared = span.Shared && span.Kind != "CLIENT",
            LocalEndpoint = Normalize(span.LocalEndpoint),
            RemoteEndpoint = Normalize(span.RemoteEndpoint),
        };
    }

    private static ZipkinEndpoint Normalize(ZipkinEndpoint endpoint)
    {
        Assert.InRange(endpoint?.Port ?? 0, 0, 65535);
        return endpoint is null ? null : endpoint with { ServiceName = Lower(endpoint.ServiceName) };
    }

    private static string Lower(string name) => string.IsNullOrEmpty(name) ? null : name.ToLowerInvariant();
}
