using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>
/// Writes a span's attributes under Tapper's names, OpenTelemetry's, or both. A tag of the span itself outranks
/// anything derived. Only the engine's thread uses it.
/// </summary>
internal sealed class OtlpSpanAttributes(OtlpNames names)
{
    private const int Field = 9;
    private const string Other = "_OTHER";

    private static readonly SearchValues<char> s_pathChars =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~!$&'()*+,;=:@/%");

    private readonly bool _translates = names != OtlpNames.Zipkin;
    private readonly RecentConventions _conventions = new(Field);

    // Of the span that is being written: the bits of the keys that it has or was given, and the keys without a bit that it was given.
    private readonly List<string> _otherDerived = [];
    private ulong _takenKeys;

    // Its tags from which others are derived. They wait until all its own keys are known.
    private readonly List<(int Tag, int Key)> _leftForLater = [];
    private FinishedSpan _span = null!;
    private ByteBuffer _proto = null!;

    /// <summary>Whether the last span had an exception's tags, which were left out.</summary>
    public bool HasException { get; private set; }

    public static bool IsExceptionKey(string key) => OtlpKey.Find(key)?.Meaning == KeyMeaning.Exception;

    public void Write(FinishedSpan span, ByteBuffer proto)
    {
        HasException = false;
        _takenKeys = 0;
        ReadOnlySpan<SpanTag> tags = span.TagSpan;
        _leftForLater.Clear();
        for (int i = 0; i < tags.Length; i++)
        {
            ref readonly SpanTag tag = ref tags[i];
            OtlpKey? key = OtlpKey.Find(tag.Key);
            _takenKeys |= key?.Bit ?? 0;
            if (tag.Endpoint is not null || key is { Meaning: not KeyMeaning.None })
                _leftForLater.Add((i, key?.Number ?? 0));
            else if (key is null)
                proto.Attribute(Field, tag.Key, tag.Value);
            else
                proto.Attribute(Field, key.Encoded, tag.Value);
        }

        if (_leftForLater.Count == 0 && span is { Remote: null, Conventions: null, Status: not SpanStatus.Error })
            return;
        _span = span;
        _proto = proto;
        _otherDerived.Clear();
        WriteTheRest();
        _span = null!;
        _proto = null!;
    }

    private static string EscapePath(string path)
    {
        if (!path.ContainsAnyExcept(s_pathChars))
            return path;
        static string Escape(System.Text.Rune rune) => rune.IsAscii && s_pathChars.Contains((char)rune.Value) ? $"{rune}" : Uri.EscapeDataString($"{rune}");
        return string.Concat(path.EnumerateRunes().Select(Escape));
    }

    private static bool IsKnownMethod(string? method) =>
        method is "GET" or "POST" or "PUT" or "DELETE" or "PATCH" or "HEAD" or "OPTIONS" or "CONNECT" or "TRACE" or "QUERY";

    private void WriteTheRest()
    {
        if (_translates && _span.Conventions is { Attributes.Length: > 0 } conventions)
            DeriveConventions(conventions);
        if (_span.Remote is { } remote)
            DeriveRemote(remote);
        foreach ((int index, int key) in CollectionsMarshal.AsSpan(_leftForLater))
        {
            ref readonly SpanTag tag = ref _span.TagSpan[index];
            if (tag.Endpoint is not null)
                Derive(tag.FlatKey, tag.Value);
            else
                Interpret(OtlpKey.ByNumber(key), tag.Value);
        }

        if (_translates && _span.Status == SpanStatus.Error)
            Derive(OtlpKey.ErrorType, ErrorType());
    }

    private void DeriveConventions(SpanConventions conventions)
    {
        if (_conventions.Find(conventions) is { Keys: { } keys } encoded && (keys & _takenKeys) == 0)
        {
            _proto.Write(encoded.Bytes);
            _takenKeys |= keys;
            return;
        }

        foreach (SpanTag attribute in conventions.Attributes)
            Derive(attribute.Key, attribute.Value);
    }

    private void Interpret(OtlpKey key, in TagValue value)
    {
        // The error goes into the span's status, and the exception into an event.
        if (key.Meaning is KeyMeaning.Error or KeyMeaning.Exception)
        {
            HasException |= key.Meaning == KeyMeaning.Exception;
            return;
        }

        if (_translates && key.Meaning == KeyMeaning.RpcMethod && _span.Tag(TagKeys.RpcService) is { } service)
        {
            _proto.Attribute(Field, key.Encoded, new TagValue($"{service}/{value}"));
            return;
        }

        bool isTranslated = _translates && Translate(key, value);
        if (!isTranslated || names == OtlpNames.Both)
            _proto.Attribute(Field, key.Encoded, value);
    }

    /// <summary>Writes what a tag means in OpenTelemetry's terms. True if that says all that the tag does.</summary>
    private bool Translate(OtlpKey key, in TagValue value)
    {
        switch (key.Meaning)
        {
            case KeyMeaning.HttpMethod when !IsKnownMethod(value.Text):
                Derive(OtlpKey.RequestMethod, Other);
                Derive(OtlpKey.OriginalMethod, value);
                return true;
            case KeyMeaning.HttpPath:
                Derive(key.Conventional!, EscapePath(value.Text ?? value.ToString()));
                return true;
            case KeyMeaning.HttpStatus when value.Type != TagType.Whole && int.TryParse(value.ToString(), CultureInfo.InvariantCulture, out int code):
                Derive(key.Conventional!, new TagValue(code));
                return true;
            case KeyMeaning.HttpHost:
                return TryDeriveServer("tcp://" + value.ToString());
            case KeyMeaning.HttpUrl when _span.Remote is null:
                TryDeriveServer(value.ToString());
                break;
            case KeyMeaning.SqlQuery when _span.Tag(OpenTelemetryKeys.OldDatabaseSystem) is null:
                Derive(OtlpKey.DatabaseSystem, "other_sql");
                break;
            case KeyMeaning.RpcSystem:
                Derive(OtlpKey.RpcSystemName, value);
                DerivePeer();
                return true;
            case KeyMeaning.RpcService:
                return _span.Tag(TagKeys.RpcMethod) is not null;
            case KeyMeaning.GrpcStatus when GrpcStatusName() is { } status:
                Derive(OtlpKey.RpcStatus, status);
                return true;
            case KeyMeaning.ActorPath when _span.Kind == SpanKind.Consumer:
                Derive(OtlpKey.MessagingSystem, "akka");
                Derive(OtlpKey.MessagingOperationType, "process");
                Derive(OtlpKey.MessagingOperationName, "process");
                Derive(OtlpKey.MessagingDestination, value);
                return true;
            case KeyMeaning.Component:
                return value.Text == _span.Conventions?.Scope?.Name;
        }

        if (key.Conventional is null)
            return false;
        Derive(key.Conventional, value);
        return true;
    }

    private void DeriveRemote(ServiceEndpoint remote)
    {
        bool isClient = _span.Kind == SpanKind.Server;
        bool isNamedByHost = remote is { Ip: null, Port: not 0 } && _span.Conventions?.Find(OpenTelemetryKeys.DatabaseName) is null;
        if (remote.Service.Length > 0 && !(isNamedByHost && HidesAddress()))
            Derive(OtlpKey.PeerService, remote.Service);
        if ((remote.Ip?.ToString() ?? (isNamedByHost ? remote.Service : null)) is { Length: > 0 } address)
            Derive(isClient ? OtlpKey.ClientAddress : OtlpKey.ServerAddress, address);
        if (remote.Port != 0)
            Derive(isClient ? OtlpKey.ClientPort : OtlpKey.ServerPort, new TagValue(remote.Port));
    }

    private void DerivePeer()
    {
        if (_span.Remote is { Ip: { } ip, Port: > 0 and int port } && Derive(OtlpKey.PeerAddress, ip.ToString()))
            Derive(OtlpKey.PeerPort, new TagValue(port));
    }

    // Back ends show peer.service in place of the address and port, so a host's name must not stand there. A name that the user chose may.
    private bool HidesAddress() =>
        _translates && (_span.Conventions is not null || (_span.Tag(TagKeys.HttpUrl) ?? _span.Tag(OpenTelemetryKeys.DatabaseSystem)) is not null);

    private bool TryDeriveServer(string text)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out Uri? url) || url.Host.Length == 0 || !Derive(OtlpKey.ServerAddress, url.Host.Trim('[', ']')))
            return false;
        if (url.Port > 0)
            Derive(OtlpKey.ServerPort, new TagValue(url.Port));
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

    private bool Derive(OtlpKey key, string text) => Derive(key, new TagValue(text));

    /// <summary>False if the key is taken.</summary>
    private bool Derive(OtlpKey key, in TagValue value)
    {
        if ((_takenKeys & key.Bit) != 0)
            return false;
        _takenKeys |= key.Bit;
        _proto.Attribute(Field, key.Encoded, value);
        return true;
    }

    private void Derive(string key, in TagValue value)
    {
        if (OtlpKey.Find(key) is { } known)
        {
            Derive(known, value);
        }
        else if (_span.Tag(key) is null && !_otherDerived.Contains(key))
        {
            _otherDerived.Add(key);
            _proto.Attribute(Field, key, value);
        }
    }
}
