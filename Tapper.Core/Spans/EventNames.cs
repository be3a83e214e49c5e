namespace Tapping;

/// <summary>The values of the events that Tapper writes or interprets.</summary>
internal static class EventNames
{
    public const string ClientSend = "cs";
    public const string ClientReceive = "cr";
    public const string ServerReceive = "sr";
    public const string ServerSend = "ss";
    public const string WireSend = "ws";
    public const string WireReceive = "wr";
    public const string Error = "error";
    public const string Exception = "exception";
    public const string Async = "async";
    public const string Canceled = "canceled";
    public const string Timeout = "timeout";
    public const string Unfinished = "unfinished";

    /// <summary>The side of a call that an event belongs to; <see cref="SpanKind.Local"/> for all other events.</summary>
    public static SpanKind SideOf(string value) => value switch
    {
        ClientSend or ClientReceive => SpanKind.Client,
        ServerReceive or ServerSend => SpanKind.Server,
        _ => SpanKind.Local,
    };

    public static string? Opening(SpanKind kind) => kind switch
    {
        SpanKind.Client => ClientSend,
        SpanKind.Server => ServerReceive,
        _ => null,
    };

    public static string? Closing(SpanKind kind) => kind switch
    {
        SpanKind.Client => ClientReceive,
        SpanKind.Server => ServerSend,
        _ => null,
    };
}
