using System.Net.Sockets;

namespace Tapping;

/// <summary>Where the agent is, and the tags for it, as Datadog's own tracers read them from the environment.</summary>
internal static class DatadogVariables
{
    private const string UsualSocket = "/var/run/datadog/apm.socket";
    private const string Path = "/v0.4/traces";
    private const int UsualPort = 8126;

    public static bool IsSocket(Uri? url) => url is { IsAbsoluteUri: true, Scheme: "unix" };

    public static Uri AgentUrl(Variables variables)
    {
        if (variables.Url("DD_TRACE_AGENT_URL", "http", "https", "unix") is { } url)
            return url;
        string? host = variables["DD_AGENT_HOST"];
        double? port = variables.Number("DD_TRACE_AGENT_PORT", 1, ushort.MaxValue);
        if (host is null && port is null && File.Exists(UsualSocket))
            return new Uri($"unix://{UsualSocket}");
        if (host is not null && Uri.CheckHostName(host) == UriHostNameType.Unknown)
        {
            variables.Refuse("DD_AGENT_HOST", "must be a host's name or address, without a scheme or a port");
            host = null;
        }
        return new UriBuilder("http", host ?? "localhost", (int)(port ?? UsualPort)).Uri;
    }

    public static Dictionary<string, string> Tags(Variables variables)
    {
        string text = variables["DD_TAGS"] ?? "";
        var tags = new Dictionary<string, string>();
        foreach (string pair in text.Split(text.Contains(',') ? ',' : ' '))
        {
            if (pair.Split(':', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } key, .. var value])
                tags[key] = string.Concat(value);
        }
        return tags;
    }

    public static HttpTarget Target(Uri url, Variables variables, IEnumerable<KeyValuePair<string, string>> headers, HttpMessageHandler? handler)
    {
        KeyValuePair<string, string>[] all =
        [
            new("Datadog-Meta-Lang", "dotnet"),
            new("Datadog-Meta-Lang-Version", Environment.Version.ToString()),
            new("Datadog-Meta-Tracer-Version", Product.Version),
            new("Datadog-Client-Computed-Top-Level", "true"),
            // Without it, an overloaded agent drops the batch and answers 200.
            new("Datadog-Send-Real-Http-Status", "true"),
            .. OriginHeaders(Container.Current, variables),
            .. headers,
        ];
        return !IsSocket(url)
            ? new HttpTarget(HttpTarget.WithDefaultPath(url, Path), all, Gzip: false, handler)
            : new HttpTarget(new Uri($"http://localhost{Path}"), all, Gzip: false, handler)
            {
                Connect = own => (own.UseProxy, own.ConnectCallback) = (false, (_, token) => ConnectAsync(Uri.UnescapeDataString(url.AbsolutePath), token)),
            };
    }

    /// <summary>The headers from which the agent finds the container, and so its pod's tags.</summary>
    public static IEnumerable<KeyValuePair<string, string>> OriginHeaders(Container container, Variables variables)
    {
        if (container.CgroupId is { } id)
        {
            yield return new("Datadog-Container-ID", id);
            yield return new("Datadog-Entity-ID", $"ci-{id}");
        }
        else if (container.CgroupInode is { } inode)
        {
            yield return new("Datadog-Entity-ID", $"in-{inode}");
        }
        if (variables["DD_EXTERNAL_ENV"] is not { } external)
            yield break;
        if (HeaderText.IsPrintable(external))
            yield return new("Datadog-External-Env", external);
        else
            variables.Refuse("DD_EXTERNAL_ENV", "must be printable ASCII on one line");
    }

    private static async ValueTask<Stream> ConnectAsync(string path, CancellationToken cancellationToken)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            await socket.ConnectAsync(new UnixDomainSocketEndPoint(path), cancellationToken).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch (Exception fault)
        {
            socket.Dispose();
            throw fault is OperationCanceledException ? fault : new IOException($"The socket {path} cannot be reached: {fault.Message}");
        }
    }
}
