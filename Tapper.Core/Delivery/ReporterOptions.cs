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

    /// <summary>The priority of a new trace that no sampling setting decides. Among several reporters the highest counts.</summary>
    public SamplingPriority? DefaultPriority { get; set; }

    internal virtual SamplingPriority? SuppliedPriority => DefaultPriority;

    /// <summary>Whether the destination builds statistics from all traces, and answers with sampling rates.</summary>
    internal virtual bool WantsPassedOver => false;

    /// <summary>Whether the destination sends <see cref="SpanConventions"/>, which are otherwise not recorded.</summary>
    internal virtual bool WantsConventions => false;

    internal abstract string TypeName { get; }

    internal abstract bool SupportsSharedSpans { get; }

    internal abstract IDestination<FinishedTrace> CreateDestination(DestinationContext context);

    internal virtual DeliveryOptions Delivery(Variables variables) => Copy();
}

/// <summary>What a tracer tells its destinations about itself.</summary>
internal sealed record DestinationContext(ServiceEndpoint Endpoint, string? Env, string? Version, TimeProvider Time, Variables Variables)
{
    public ServiceRates Rates { get; } = new();
}
