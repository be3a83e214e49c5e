namespace Tapping;

/// <summary>One destination of a tracer, and how spans are delivered to it.</summary>
public abstract class ReporterOptions : DeliveryOptions
{
    private protected ReporterOptions()
    {
    }

    /// <summary>The name in stats and warnings. Default: that of its type.</summary>
    [CodeOnly]
    public string? Name { get; set; }

    internal abstract string TypeName { get; }

    internal abstract bool SupportsSharedSpans { get; }

    internal abstract IDestination<FinishedTrace> CreateDestination(DestinationContext context);
}

/// <summary>What a tracer tells its destinations about itself.</summary>
internal sealed record DestinationContext(ServiceEndpoint Endpoint, string? Env, string? Version, TimeProvider Time);
