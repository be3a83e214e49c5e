namespace Tapping;

/// <summary>The libraries that are traced without being listed. Each name is the one in that library's own code.</summary>
internal static class KnownLibraries
{
    private const string AzureSwitch = "Azure.Experimental.EnableActivitySource";
    private const string AzureVariable = "AZURE_EXPERIMENTAL_ENABLE_ACTIVITY_SOURCE";

    private static readonly Library s_grpc = new(GrpcClientCall.Source);

    private static readonly Library[] s_all =
    [
        new("Npgsql") { IsDatabase = true },
        new("MySqlConnector") { IsDatabase = true },
        new("MongoDB.Driver") { IsDatabase = true },
        new("RabbitMQ.Client.Publisher") { HidesFailuresIn = "RabbitMQ.Client" },
        new("RabbitMQ.Client.Subscriber") { HidesFailuresIn = "RabbitMQ.Client", Housekeeping = ["fetch (empty)*"] },
        new("MassTransit"),
        new("NServiceBus.Core"),
        new("Akka.Streams"),
        new("Azure.*"),
        new("Yarp.ReverseProxy") { RunsInsideRequests = true, Housekeeping = ["proxy.cluster_health_checks"] },
        new("Microsoft.AspNetCore.SignalR.Server") { ServesConnections = true },
        new("Microsoft.AspNetCore.SignalR.Client"),
    ];

    /// <summary>How a tracer treats a source; null if it does not follow it.</summary>
    public static Library? For(string source, TracerOptions options)
    {
        // Tapper records requests and HTTP calls itself, and Azure's HTTP activities would repeat the latter.
        if (source is "" or OtherTracer.WebSource or OtherTracer.HttpSource or "Azure.Core.Http")
            return null;
        if (source == s_grpc.Source)
            return s_grpc;
        Library? known = Array.Find(s_all, library => UserPattern.Matches(library.Source, source));
        if (options.ActivitySources.Any(listed => UserPattern.Matches(listed, source)))
            return (known ?? new Library(source)) with { IsListed = true };
        return options.KnownLibraries ? known : null;
    }

    /// <summary>Azure's messaging SDKs make activities only behind a switch. An application that set it keeps its own choice.</summary>
    public static void TurnOnAzure(TracerOptions options)
    {
        if (options.KnownLibraries && !AppContext.TryGetSwitch(AzureSwitch, out _) && options.ReadVariable(AzureVariable) is null)
            AppContext.SetSwitch(AzureSwitch, true);
    }
}
