namespace Tapping;

/// <summary>The keys of OpenTelemetry's semantic conventions that Tapper writes or interprets.</summary>
internal static class OpenTelemetryKeys
{
    public const string RequestMethod = "http.request.method";
    public const string UrlScheme = "url.scheme";
    public const string UrlPath = "url.path";
    public const string ServerPort = "server.port";
    public const string ProtocolVersion = "network.protocol.version";
    public const string UserAgent = "user_agent.original";
    public const string DatabaseSystem = "db.system.name";
    public const string OldDatabaseSystem = "db.system";
    public const string DatabaseName = "db.namespace";
    public const string Query = "db.query.text";
    public const string OldQuery = "db.statement";
    public const string ErrorType = "error.type";

    /// <summary>OpenTelemetry's key for one of Tapper's tags; null if it has no other.</summary>
    public static string? For(string tag) => tag switch
    {
        TagKeys.HttpMethod => RequestMethod,
        TagKeys.HttpPath => UrlPath,
        TagKeys.HttpQuery => "url.query",
        TagKeys.HttpUrl => "url.full",
        TagKeys.HttpStatusCode => "http.response.status_code",
        TagKeys.HttpRequestSize => "http.request.body.size",
        TagKeys.HttpResponseSize => "http.response.body.size",
        TagKeys.SqlQuery => Query,
        _ => null,
    };
}
