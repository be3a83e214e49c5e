namespace Tapping;

/// <summary>What all reporters that send over HTTP have in common.</summary>
public abstract class HttpReporterOptions : ReporterOptions, ISelfChecking
{
    private protected HttpReporterOptions()
    {
    }

    /// <summary>Where to send. Credentials in it are sent as basic authentication. Default: the destination's usual local address.</summary>
    public Uri? Url { get; set; }

    /// <summary>Extra headers for every request.</summary>
    [Secret]
    public IDictionary<string, string> Headers { get; } = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);

    /// <summary>Your own handler, for proxies, certificates or signing. It stays yours to dispose.</summary>
    [CodeOnly]
    public HttpMessageHandler? Handler { get; set; }

    void ISelfChecking.Check(Action<string, string> problem) => Check(problem);

    internal virtual void Check(Action<string, string> problem) => HttpTarget.Check(Url, Headers, problem);
}
