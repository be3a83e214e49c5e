namespace Tapping;

/// <summary>What a tag's key means to <see cref="OtlpSpanAttributes"/>.</summary>
internal enum KeyMeaning : byte
{
    /// <summary>Nothing: a tag with it is sent as it is.</summary>
    None,

    /// <summary>The same value has another key in OpenTelemetry's conventions.</summary>
    Renamed,
    Error,
    Exception,
    Component,
    ActorPath,
    HttpMethod,
    HttpPath,
    HttpUrl,
    HttpHost,
    HttpStatus,
    SqlQuery,
    RpcSystem,
    RpcService,
    RpcMethod,
    GrpcStatus,
}

/// <summary>A key that the OTLP encoder interprets or derives. It has a bit, so that one number says which keys a span has, and is encoded once.</summary>
internal sealed class OtlpKey
{
    // Filled by the constructor, so these two come before the keys.
    private static readonly OtlpKey?[] s_byHash = new OtlpKey?[256];
    private static readonly List<OtlpKey> s_all = [];

    public static readonly OtlpKey RequestMethod = new(OpenTelemetryKeys.RequestMethod);
    public static readonly OtlpKey OriginalMethod = new("http.request.method_original");
    public static readonly OtlpKey ServerAddress = new(TagKeys.ServerAddress);
    public static readonly OtlpKey ServerPort = new(OpenTelemetryKeys.ServerPort);
    public static readonly OtlpKey ClientAddress = new(TagKeys.ClientAddress);
    public static readonly OtlpKey ClientPort = new("client.port");
    public static readonly OtlpKey PeerService = new("peer.service");
    public static readonly OtlpKey PeerAddress = new("network.peer.address");
    public static readonly OtlpKey PeerPort = new("network.peer.port");
    public static readonly OtlpKey DatabaseSystem = new(OpenTelemetryKeys.DatabaseSystem);
    public static readonly OtlpKey DatabaseName = new(OpenTelemetryKeys.DatabaseName);
    public static readonly OtlpKey ErrorType = new(OpenTelemetryKeys.ErrorType);
    public static readonly OtlpKey RpcSystemName = new("rpc.system.name");
    public static readonly OtlpKey RpcStatus = new("rpc.response.status_code");
    public static readonly OtlpKey MessagingSystem = new("messaging.system");
    public static readonly OtlpKey MessagingOperationType = new("messaging.operation.type");
    public static readonly OtlpKey MessagingOperationName = new("messaging.operation.name");
    public static readonly OtlpKey MessagingDestination = new("messaging.destination.name");

    private readonly OtlpKey? _nextWithSameHash;

    static OtlpKey()
    {
        Add(KeyMeaning.None, TagKeys.HttpRoute, TagKeys.RequestId, OpenTelemetryKeys.UrlScheme, OpenTelemetryKeys.ProtocolVersion, OpenTelemetryKeys.UserAgent);
        Add(KeyMeaning.Renamed, TagKeys.HttpQuery, TagKeys.HttpRequestSize, TagKeys.HttpResponseSize);
        Add(KeyMeaning.Error, TagKeys.Error);
        Add(KeyMeaning.Exception, TagKeys.ExceptionType, TagKeys.ExceptionMessage, TagKeys.ExceptionStack);
        Add(KeyMeaning.Component, TagKeys.LocalComponent);
        Add(KeyMeaning.ActorPath, TagKeys.ActorPath);
        Add(KeyMeaning.HttpMethod, TagKeys.HttpMethod);
        Add(KeyMeaning.HttpPath, TagKeys.HttpPath);
        Add(KeyMeaning.HttpUrl, TagKeys.HttpUrl);
        Add(KeyMeaning.HttpHost, TagKeys.HttpHost);
        Add(KeyMeaning.HttpStatus, TagKeys.HttpStatusCode);
        Add(KeyMeaning.SqlQuery, TagKeys.SqlQuery);
        Add(KeyMeaning.RpcSystem, TagKeys.RpcSystem);
        Add(KeyMeaning.RpcService, TagKeys.RpcService);
        Add(KeyMeaning.RpcMethod, TagKeys.RpcMethod);
        Add(KeyMeaning.GrpcStatus, TagKeys.GrpcStatusCode);
    }

    private OtlpKey(string name, KeyMeaning meaning = KeyMeaning.None)
    {
        Name = name;
        Meaning = meaning;
        Encoded = new EncodedKey(name);
        if (OpenTelemetryKeys.For(name) is { } conventional)
            Conventional = Find(conventional) ?? new OtlpKey(conventional);
        Number = s_all.Count;
        s_all.Add(this);
        Bit = Number < 64 ? 1UL << Number : throw new InvalidOperationException("There are more OTLP keys than bits.");
        _nextWithSameHash = s_byHash[KeySet.HashOf(name)];
        s_byHash[KeySet.HashOf(name)] = this;
    }

    public string Name { get; }

    public KeyMeaning Meaning { get; }

    public EncodedKey Encoded { get; }

    public int Number { get; }

    public ulong Bit { get; }

    /// <summary>The key that OpenTelemetry's conventions have for it, if that is another.</summary>
    public OtlpKey? Conventional { get; }

    public static OtlpKey ByNumber(int number) => s_all[number];

    public static OtlpKey? Find(string name)
    {
        OtlpKey? key = s_byHash[KeySet.HashOf(name)];
        while (key is not null && key.Name != name)
            key = key._nextWithSameHash;
        return key;
    }

    private static void Add(KeyMeaning meaning, params string[] names)
    {
        foreach (string name in names)
            _ = new OtlpKey(name, meaning);
    }
}
