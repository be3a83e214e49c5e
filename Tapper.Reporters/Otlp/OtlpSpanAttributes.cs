using System.Buffers;
using System.Globalization;

namespace Tapping;

/// <summary>Writes a span's attributes under Tapper's names, OpenTelemetry's, or both. A tag of the span itself outranks anything derived.</summary>
internal sealed class OtlpSpanAttributes(OtlpNames names)
{
    private const int Field = 9;
    private const string Other = "_OTHER";

    private static readonly KeySet s_interpreted = new(
        TagKeys.Error, TagKeys.ExceptionType, TagKeys.ExceptionMessage, TagKeys.ExceptionStack, TagKeys.LocalComponent, TagKeys.ActorPath,
        TagKeys.HttpMethod, TagKeys.HttpPath, TagKeys.HttpQuery, TagKeys.HttpUrl, TagKeys.HttpHost, TagKeys.HttpStatusCode, TagKeys.HttpRequestSize,
        TagKeys.HttpResponseSize, TagKeys.SqlQuery, TagKeys.RpcSystem, TagKeys.RpcService, TagKeys.RpcMethod, TagKeys.GrpcStatusCode);

    private static readonly SearchValues<char> s_pathChars =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~!$&'()*+,;=:@/%");

    private readonly List<string> _derived = [];
    private FinishedSpan _span = null!;
    private ByteBuffer _proto = null!;

    /// <summary>Whether the last span had an exception's tags, which were left out.</summary>
    public bool HasException { get; private set; }

    public static bool IsExceptionKey(string key) => key is TagKeys.ExceptionType or TagKeys.ExceptionMessage or TagKeys.ExceptionStack;

    public void Write(FinishedSpan span, ByteBuffer proto)
    {
        HasException = false;
        bool isPlain = span is { Remote: null, Conventions: null, Status: not SpanStatus.Error };
        foreach (ref readonly SpanTag tag in span.TagSpan)
        {
            if (tag.Endpoint is null && !s_interpreted.Contains(tag.Key))
                proto.Attribute(Field, tag.Key, tag.Value);
            else
                isPlain = false;
        }
        if (isPlain)
            return;
        (_span, _proto) = (span, proto);
        _derived.Clear();
        WriteTheRest();
        (_span, _proto) = (null!, null!);
    }

    private static string EscapePath(string path) => !path.ContainsAnyExcept(s_pathChars) ? path
        : string.Concat(path.EnumerateRunes().Select(rune => rune.IsAscii && s_pathChars.Contains((char)rune.Value) ? $"{rune}" : Uri.EscapeDataString($"{rune}")));

    private void WriteTheRest()
    {
        bool translates = names != OtlpNames.Zipkin;
        foreach (SpanTag attribute in (translates ? _span.Conventions?.Attributes : null) ?? [])
            Derive(attribute.Key, attribute.Value);
        if (_span.Remote is { } remote)
            DeriveRemote(remote);
        foreach (ref readonly SpanTag tag in _span.TagSpan)
        {
            if (tag.Endpoint is not null)
                Derive(tag.FlatKey, tag.Value);
            else if (s_interpreted.Contains(tag.Key))
                Interpret(tag, translates);
        }
        if (translates && _span.Status == SpanStatus.Error)
            Derive(OpenTelemetryKeys.ErrorType, ErrorType());
    }

    private void Interpret(in SpanTag tag, bool translates)
    {
        if (IsExceptionKey(tag.Key))
            HasException = true;
        else if (translates && tag.Key == TagKeys.RpcMethod && _span.Tag(TagKeys.RpcService) is { } service)
            _proto.Attribute(Field, tag.Key, new TagValue($"{service}/{tag.Value}"));
        else if (tag.Key != TagKeys.Error && !(translates && Translate(tag) && names == OtlpNames.OpenTelemetry))
            _proto.Attribute(Field, tag.Key, tag.Value);
    }

    /// <summary>Writes what a tag means in OpenTelemetry's terms. True if that says all that the tag does.</summary>
    private bool Translate(in SpanTag tag)
    {
        switch (tag.Key)
        {
            case TagKeys.HttpMethod when tag.Value.Text is not ("GET" or "POST" or "PUT" or "DELETE" or "PATCH" or "HEAD" or "OPTIONS" or "CONNECT" or "TRACE" or "QUERY"):
                Derive(OpenTelemetryKeys.RequestMethod, Other);
                Derive("http.request.method_original", tag.Value);
                return true;
            case TagKeys.HttpPath:
                Derive(OpenTelemetryKeys.UrlPath, EscapePath(tag.Value.ToString()));
                return true;
            case TagKeys.HttpStatusCode when tag.Value.Type != TagType.Whole && int.TryParse(tag.Value.ToString(), CultureInfo.InvariantCulture, out int code):
                Derive(OpenTelemetryKeys.For(tag.Key)!, new TagValue(code));
                return true;
            case TagKeys.HttpHost:
                return TryDeriveServer($"tcp://{tag.Value}");
            case TagKeys.HttpUrl when _span.Remote is null:
                TryDeriveServer(tag.Value.ToString());
                break;
            case TagKeys.SqlQuery when _span.Tag(OpenTelemetryKeys.OldDatabaseSystem) is null:
                Derive(OpenTelemetryKeys.DatabaseSystem, "other_sql");
                break;
            case TagKeys.RpcSystem:
                Derive("rpc.system.name", tag.Value);
                DerivePeer();
                return true;
            case TagKeys.RpcService:
                return _span.Tag(TagKeys.RpcMethod) is not null;
            case TagKeys.GrpcStatusCode when GrpcStatusName() is { } status:
                Derive("rpc.response.status_code", status);
                return true;
            case TagKeys.ActorPath when _span.Kind == SpanKind.Consumer:
                Derive("messaging.system", "akka");
                Derive("messaging.operation.type", "process");
                Derive("messaging.operation.name", "process");
                Derive("messaging.destination.name", tag.Value);
                return true;
            case TagKeys.LocalComponent:
                return tag.Value.Text == _span.Conventions?.Scope?.Name;
        }
        if (OpenTelemetryKeys.For(tag.Key) is not { } key)
            return false;
        Derive(key, tag.Value);
        return true;
    }

    private void DeriveRemote(ServiceEndpoint remote)
    {
        bool isClient = _span.Kind == SpanKind.Server;
        bool isNamedByHost = remote is { Ip: null, Port: not 0 } && _span.Conventions?.Find(OpenTelemetryKeys.DatabaseName) is null;
        if (remote.Service.Length > 0 && !(isNamedByHost && HidesAddress()))
            Derive("peer.service", remote.Service);
        if ((remote.Ip?.ToString() ?? (isNamedByHost ? remote.Service : null)) is { Length: > 0 } address)
            Derive(isClient ? TagKeys.ClientAddress : TagKeys.ServerAddress, address);
        if (remote.Port != 0)
            Derive(isClient ? "client.port" : OpenTelemetryKeys.ServerPort, new TagValue(remote.Port));
    }

    private void DerivePeer()
    {
        if (_span.Remote is { Ip: { } ip, Port: > 0 and int port } && Derive("network.peer.address", ip.ToString()))
            Derive("network.peer.port", new TagValue(port));
    }

    // Back ends show peer.service in place of the address and port, so a host's name must not stand there. A name that the user chose may.
    private bool HidesAddress() =>
        names != OtlpNames.Zipkin && (_span.Conventions is not null || (_span.Tag(TagKeys.HttpUrl) ?? _span.Tag(OpenTelemetryKeys.DatabaseSystem)) is not null);

    private bool TryDeriveServer(string text)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out Uri? url) || url.Host.Length == 0 || !Derive(TagKeys.ServerAddress, url.Host.Trim('[', ']')))
            return false;
        if (url.Port > 0)
            Derive(OpenTelemetryKeys.ServerPort, new TagValue(url.Port));
        return true;
    }

    private string? GrpcStatusName() => _span.Tag(TagKeys.GrpcStatusCode) is { Type: TagType.Whole } code ? ((GrpcStatus)code.Whole).Name() : null;

    private string ErrorType()
    {
        if (GrpcStatusName() is { } status and not "OK")
            return status;
        if (_span.Tag(TagKeys.ExceptionType) is { } thrown)
            return thrown.ToString();
        return _span.Tag(TagKeys.HttpStatusCode) is { Type: TagType.Whole, Whole: >= 400 } code ? code.ToString() : Other;
    }

    private bool Derive(string key, string text) => Derive(key, new TagValue(text));

    /// <summary>False if the key is taken.</summary>
    private bool Derive(string key, in TagValue value)
    {
        if (_span.Tag(key) is not null || _derived.Contains(key))
            return false;
        _derived.Add(key);
        _proto.Attribute(Field, key, value);
        return true;
    }
}
