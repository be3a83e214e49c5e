using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Tapping;

/// <summary>OpenTelemetry's environment variables for one signal. Tapper's own settings outrank them.</summary>
internal sealed class OtlpVariables(Variables variables, string signal)
{
    public const string ServiceName = "service.name";
    public const string ServiceVersion = "service.version";
    public const string Deployment = "deployment.environment.name";
    public const string OldDeployment = "deployment.environment";
    public const string ResourceAttributes = "OTEL_RESOURCE_ATTRIBUTES";

    private const string Prefix = "OTEL_EXPORTER_OTLP_";

    public TimeSpan? Timeout => variables.Number(Name("TIMEOUT"), 0, int.MaxValue) is { } milliseconds
        ? TimeSpan.FromMilliseconds(milliseconds == 0 ? int.MaxValue : milliseconds)
        : null;

    public static Dictionary<string, string> Resource(DestinationContext context, IEnumerable<KeyValuePair<string, string>> configured)
    {
        Dictionary<string, string> resource = new()
        {
            ["telemetry.sdk.name"] = "tapper",
            ["telemetry.sdk.language"] = "dotnet",
            ["telemetry.sdk.version"] = Product.Version,
        };
        foreach ((string key, string value) in context.Variables.Pairs(ResourceAttributes).Concat(configured))
            resource[key] = value;
        if (context.Env is { } env)
            resource[Deployment] = resource[OldDeployment] = env;
        if (context.Version is { } version)
            resource[ServiceVersion] = version;
        return resource;
    }

    public HttpTarget Target(Uri? url, IEnumerable<KeyValuePair<string, string>> headers, bool? gzip, HttpMessageHandler? handler)
    {
        Dictionary<string, string> inherited = variables.Pairs(Name("HEADERS"));
        HttpTarget.Check(null, inherited, (key, cause) => variables.Refuse(Name("HEADERS"), $"{key} {cause}"));
        return new HttpTarget(url is null ? Endpoint() : HttpTarget.WithDefaultPath(url, $"/v1/{signal}"), [.. inherited, .. headers], gzip ?? Compresses(), handler)
        {
            Connect = Certificates(),
        };
    }

    private string Name(string setting) => variables.FirstSet($"{Prefix}{signal.ToUpperInvariant()}_{setting}", Prefix + setting);

    private Uri Endpoint()
    {
        if (variables[Name("PROTOCOL")] is not (null or "http/protobuf" or "http/json") and string protocol)
            variables.Refuse(Name("PROTOCOL"), $"is '{protocol}', but Tapper sends http/protobuf. Set that and the receiver's HTTP endpoint, or give the reporter a url");
        Uri url = variables.Url(Name("ENDPOINT"), "http", "https") ?? new Uri("http://localhost:4318");
        return Name("ENDPOINT") == Prefix + "ENDPOINT" ? new UriBuilder(url) { Path = $"{url.AbsolutePath.TrimEnd('/')}/v1/{signal}" }.Uri : url;
    }

    private bool Compresses()
    {
        string? compression = variables[Name("COMPRESSION")]?.ToLowerInvariant();
        if (compression is not (null or "gzip" or "none"))
            variables.Refuse(Name("COMPRESSION"), $"'{compression}' must be gzip or none");
        return compression == "gzip";
    }

    private Action<SocketsHttpHandler> Certificates()
    {
        X509ChainPolicy? trust = Load("CERTIFICATE", path =>
        {
            var policy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
            policy.CustomTrustStore.ImportFromPemFile(path);
            return policy.CustomTrustStore.Count > 0 ? policy : throw new CryptographicException("It holds no certificate.");
        });
        // Through PKCS#12, because Windows cannot use a key that is only in memory for TLS.
        X509Certificate2? own = Load("CLIENT_CERTIFICATE", path =>
            X509CertificateLoader.LoadPkcs12(X509Certificate2.CreateFromPemFile(path, variables[Name("CLIENT_KEY")]).Export(X509ContentType.Pkcs12), null));
        return handler => (handler.SslOptions.CertificateChainPolicy, handler.SslOptions.ClientCertificates) = (trust, own is null ? null : [own]);
    }

    private T? Load<T>(string setting, Func<string, T> load)
        where T : class
    {
        try
        {
            return variables[Name(setting)] is { } path ? load(path) : null;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            variables.Refuse(Name(setting), $"must name a PEM file: {fault.Message.TrimEnd('.')}");
            return null;
        }
    }
}
