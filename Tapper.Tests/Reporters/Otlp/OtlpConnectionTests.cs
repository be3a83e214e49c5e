using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Tapping;

public sealed class OtlpConnectionTests : IDisposable
{
    private const string Prefix = "OTEL_EXPORTER_OTLP_";

    private static readonly DateTimeOffset s_now = DateTimeOffset.UtcNow;

    private readonly Scratch _files = new();
    private readonly Dictionary<string, string> _variables = [];

    public void Dispose() => _files.Dispose();

    [Theory]
    [InlineData("grpc", true, true)]
    [InlineData("grpc", false, true)]
    [InlineData("grpc", true, false)]
    [InlineData("http/protobuf", true, true)]
    [InlineData("http/protobuf", false, true)]
    public async Task The_certificate_variables_serve_a_server_that_wants_mutual_TLS(string protocol, bool trustsServer, bool hasOwn)
    {
        using X509Certificate2 servers = NewCertificate("server"), root = NewCertificate("root", isAuthority: true);
        using X509Certificate2 middle = NewCertificate("middle", root, isAuthority: true), own = NewCertificate("own", middle);
        var policy =
            new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck, CustomTrustStore = { root } };
        await using var secure = new Receiver<OtlpSpan>(OtlpSpan.Decode, isGrpc: protocol == "grpc", tls: new HttpsConnectionAdapterOptions
        {
            ServerCertificate = servers,
            ClientCertificateMode = ClientCertificateMode.RequireCertificate,
            OnAuthenticate = (_, tls) => tls.CertificateChainPolicy = policy,
        });
        _variables[Prefix + "ENDPOINT"] = protocol == "grpc" ? secure.Url.Authority : $"https://{secure.Url.Authority}";
        _variables[Prefix + "PROTOCOL"] = protocol;
        _variables[Prefix + "CERTIFICATE"] = _files.Write("trusted.pem", (trustsServer ? servers : root).ExportCertificatePem());
        if (hasOwn)
            Present($"{own.ExportCertificatePem()}\n{middle.ExportCertificatePem()}", keyOf: own);
        using Rig rig = NewRig();
        rig.Finish(1);
        bool isAllowed = trustsServer && hasOwn;
        Assert.Equal((isAllowed, isAllowed ? 1 : 0), (await rig.FlushThroughRetriesAsync(), secure.Items.Count));
        if (!isAllowed)
            await rig.Log.LineWith("refused the other's certificate");
    }

    [Fact]
    public async Task Another_certificates_key_is_blamed_on_the_keys_variable()
    {
        using X509Certificate2 own = NewCertificate("own"), other = NewCertificate("other");
        Present(own.ExportCertificatePem(), keyOf: other);
        using Rig rig = NewRig();
        Assert.StartsWith($"The variable {Prefix}CLIENT_KEY ", await rig.Log.LineWith("The variable"));
    }

    [Theory]
    [InlineData("grpc", false, 0, "protocol")]
    [InlineData("http/protobuf", true, 0, "protocol")]
    [InlineData("http/protobuf", false, 401, "key or password")]
    public async Task A_warning_points_at_the_setting_that_is_wrong(string protocol, bool isGrpcServer, int status, string advice)
    {
        await using var server = new Receiver<OtlpSpan>(OtlpSpan.Decode, isGrpc: isGrpcServer);
        if (status != 0)
            server.Fail(status);
        _variables[Prefix + "ENDPOINT"] = $"{server.Url}";
        _variables[Prefix + "PROTOCOL"] = protocol;
        using Rig rig = NewRig();
        rig.Finish(1);
        Assert.False(await rig.FlushThroughRetriesAsync());
        Assert.Contains(advice, (await rig.Log.LineWith(" Check ")).Split(" Check ")[^1]);
    }

    private static X509Certificate2 NewCertificate(string name, X509Certificate2 issuer = null, bool isAuthority = false)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(isAuthority, false, 0, critical: true));
        (DateTimeOffset from, DateTimeOffset to) = (s_now.AddDays(-1), s_now.AddDays(1));
        using X509Certificate2 made = issuer is null ? request.CreateSelfSigned(from, to) : request.Create(issuer, from, to, [1]).CopyWithPrivateKey(key);
        return X509CertificateLoader.LoadPkcs12(made.Export(X509ContentType.Pkcs12), null, X509KeyStorageFlags.Exportable);
    }

    private void Present(string certificates, X509Certificate2 keyOf)
    {
        _variables[Prefix + "CLIENT_CERTIFICATE"] = _files.Write("own.pem", certificates);
        _variables[Prefix + "CLIENT_KEY"] = _files.Write("own.key", keyOf.GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem());
    }

    private Rig NewRig() => new("reporters.otlp { timeout = 60s, max-attempts = 1 }", options => options.ReadVariable = _variables.GetValueOrDefault);
}
