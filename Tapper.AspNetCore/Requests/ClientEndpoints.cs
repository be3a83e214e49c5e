using Microsoft.AspNetCore.Http.Features;

namespace Tapping;

/// <summary>Says where a request came from.</summary>
internal static class ClientEndpoints
{
    // A connection's requests tend to come one after another on a thread. Each that shares the object allocates 40 B less.
    [ThreadStatic]
    private static ServiceEndpoint? s_last;

    public static ServiceEndpoint? Of(IFeatureCollection features)
    {
        if (features.Find<IHttpConnectionFeature>() is not { RemoteIpAddress: { } ip } connection)
            return null;
        int port = connection.RemotePort;
        ServiceEndpoint? last = s_last;
        if (last is null || last.Port != port || !ReferenceEquals(last.Ip, ip))
            s_last = last = new ServiceEndpoint(null, ip, port);
        return last;
    }
}
