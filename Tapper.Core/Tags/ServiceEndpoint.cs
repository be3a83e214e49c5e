using System.Net;

namespace Tapping;

/// <summary>A service, and where it listens or calls from if that is known.</summary>
public sealed class ServiceEndpoint : IEquatable<ServiceEndpoint>
{
    /// <summary>Names a service. A port outside 1 to 65535 counts as unknown.</summary>
    public ServiceEndpoint(string? service, IPAddress? ip = null, int port = 0)
    {
        Service = service ?? "";
        Ip = ip is { IsIPv4MappedToIPv6: true } ? ip.MapToIPv4() : ip;
        Port = port is > 0 and <= ushort.MaxValue ? port : 0;
    }

    /// <summary>The service's name; empty if unknown.</summary>
    public string Service { get; }

    /// <summary>Its address, if known.</summary>
    public IPAddress? Ip { get; }

    /// <summary>Its port; 0 if unknown.</summary>
    public int Port { get; }

    /// <summary>The server at a host, which is either its name or its address.</summary>
    /// <param name="host">A name or an address.</param>
    /// <param name="port">Its port.</param>
    /// <param name="service">What to call a server that has only an address, since Zipkin draws no link to one without a name.</param>
    internal static ServiceEndpoint At(string host, int port, string? service = null) =>
        IPAddress.TryParse(host, out IPAddress? ip) ? new ServiceEndpoint(service, ip, port) : new ServiceEndpoint(host, null, port);

    /// <inheritdoc/>
    public bool Equals(ServiceEndpoint? other) =>
        other is not null && Service == other.Service && Port == other.Port && Equals(Ip, other.Ip);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as ServiceEndpoint);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Service, Ip, Port);

    /// <summary>The name and the address, for people to read.</summary>
    public override string ToString()
    {
        string? address = Ip is null ? null : Port == 0 ? Ip.ToString() : new IPEndPoint(Ip, Port).ToString();
        return address is null ? Service : Service.Length == 0 ? address : $"{Service} ({address})";
    }
}
