using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Tapping;

/// <summary>Reads the PEM files that three variables name: whom to trust, our own certificate, and its key.</summary>
internal sealed class CertificateVariables(Variables variables, string trustedName, string ownName, string keyName)
{
    /// <summary>Reads the files now, and gives the change that they make to a handler.</summary>
    public Action<SocketsHttpHandler> Load()
    {
        X509ChainPolicy? trust = Trust();
        SslStreamCertificateContext? own = OwnChain();
        return handler =>
        {
            handler.SslOptions.CertificateChainPolicy = trust;
            handler.SslOptions.ClientCertificateContext = own;
        };
    }

    private static X509Certificate2Collection ReadAll(string path)
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPemFile(path);
        return certificates.Count > 0 ? certificates : throw new CryptographicException("It holds no certificate.");
    }

    private X509ChainPolicy? Trust()
    {
        if (CertificatesIn(trustedName) is not { } roots)
            return null;
        var policy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
        policy.CustomTrustStore.AddRange(roots);
        return policy;
    }

    private SslStreamCertificateContext? OwnChain()
    {
        if (variables[ownName] is null && variables[keyName] is not null)
            variables.Refuse(keyName, $"needs {ownName} beside it");
        if (CertificatesIn(ownName) is not { } chain)
            return null;
        return Guard(keyName, $"must name a PEM file with the key of the first certificate in {ownName}", () =>
        {
            using X509Certificate2 withKey = X509Certificate2.CreateFromPemFile(variables[ownName]!, variables[keyName]);
            // Through PKCS#12, because Windows cannot use a key that is only in memory for TLS.
            X509Certificate2 own = X509CertificateLoader.LoadPkcs12(withKey.Export(X509ContentType.Pkcs12), null);
            // The others in the file are its issuers, which the server needs to reach its root.
            return SslStreamCertificateContext.Create(own, chain, offline: true);
        });
    }

    private X509Certificate2Collection? CertificatesIn(string name) =>
        variables[name] is { } path ? Guard(name, "must name a PEM file", () => ReadAll(path)) : null;

    private T? Guard<T>(string name, string rule, Func<T> load)
        where T : class
    {
        try
        {
            return load();
        }
        catch (Exception fault)
            when (fault is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException or NotSupportedException)
        {
            variables.Refuse(name, $"{rule}: {fault.Message.TrimEnd('.')}");
            return null;
        }
    }
}
