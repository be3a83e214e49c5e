using Akka.Configuration;

namespace Tapping;

/// <summary>Carries traces between nodes with a plain <c>Tell</c> or <c>Ask</c>. Every node must be able to read Tapper's envelope.</summary>
public static class ClusterTracing
{
    /// <summary>Use it in place of <see cref="ActorTracing.Config"/>, which it includes. It sets the provider to Akka.Remote's.</summary>
    public static Config Remote { get; } = WithProvider("remote");

    /// <summary>The same with Akka.Cluster's provider.</summary>
    public static Config Cluster { get; } = WithProvider("cluster");

    private static Config WithProvider(string provider) =>
        ConfigurationFactory.ParseString($"akka {{ actor.provider = {provider}, tapper.write-envelopes = always }}").WithFallback(ActorTracing.Config);
}
