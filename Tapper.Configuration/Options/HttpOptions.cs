namespace Tapping;

/// <summary>How web requests and <c>HttpClient</c> calls are traced.</summary>
public sealed class HttpOptions : ISelfChecking
{
    /// <summary>Incoming requests that are not traced, their children included.</summary>
    public IgnoreOptions Ignore { get; } = new();

    /// <summary>The headers in which request ids come in.</summary>
    public IList<string> RequestIdHeaders { get; set; } = ["Request-Id", "X-Request-Id"];

    /// <summary>The header in which the response gives them back; empty for none.</summary>
    public string ResponseIdHeader { get; set; } = "Request-Id";

    /// <summary>The hosts that outgoing calls send trace headers to, where <c>*</c> is any text. Default: all.</summary>
    public IList<string> PropagateTo { get; set; } = ["*"];

    /// <summary>The query parameters whose values are recorded. All others are redacted.</summary>
    public IList<string> KeepQuery { get; set; } = [];

    /// <summary>The request and response headers that are recorded.</summary>
    public IList<string> RecordHeaders { get; set; } = [];

    /// <summary>The paths of incoming requests whose bodies and responses are recorded, where <c>*</c> is any text.</summary>
    public IList<string> RecordBodies { get; set; } = [];

    /// <summary>How much of each such body is recorded. Default 4 KiB.</summary>
    [ByteSize, Within(1, 1 << 20)]
    public int BodyBytes { get; set; } = 4096;

    void ISelfChecking.Check(Action<string, string> problem)
    {
        void RequireHeaderNames(string key, IEnumerable<string>? names)
        {
            foreach (string name in names?.Where(name => !HeaderText.IsToken(name)) ?? [])
                problem(key, $"'{name}' is not a header's name");
        }
        RequireHeaderNames("request-id-headers", RequestIdHeaders);
        RequireHeaderNames("response-id-header", string.IsNullOrEmpty(ResponseIdHeader) ? [] : [ResponseIdHeader]);
        RequireHeaderNames("record-headers", RecordHeaders);
        foreach (string host in PropagateTo?.Where(host => host?.Contains('/') == true) ?? [])
            problem("propagate-to", $"'{host}' must be a host, such as api.example.com, *.internal or localhost:8080");
    }
}

/// <summary>Which incoming requests are not traced.</summary>
public sealed class IgnoreOptions : ISelfChecking
{
    /// <summary>Methods, such as <c>OPTIONS</c>.</summary>
    public IList<string> Methods { get; set; } = [];

    /// <summary>Whole paths, in any case.</summary>
    public IList<string> Paths { get; set; } = [];

    /// <summary>Regular expressions that are searched for in the path.</summary>
    public IList<string> Patterns { get; set; } = [];

    void ISelfChecking.Check(Action<string, string> problem)
    {
        foreach (string path in Paths?.Where(path => path?.StartsWith('/') == false) ?? [])
            problem("paths", $"'{path}' must start with /");
        UserPattern.Check("patterns", Patterns, problem);
    }
}
