namespace Tapping;

/// <summary>Reports over OTLP/HTTP as protobuf, by default to <c>localhost:4318</c>. What is not set comes from the <c>OTEL_*</c> variables.</summary>
public sealed class OtlpOptions : HttpReporterOptions
{
    private const string Signal = "traces";

    /// <summary>Whether to compress requests. Default false.</summary>
    public bool? Gzip { get; set; }

    /// <summary>More attributes of the resource.</summary>
    public IDictionary<string, string> Resource { get; } = new Dictionary<string, string>();

    internal override string TypeName => "otlp";

    internal override bool SupportsSharedSpans => false;

    internal override IDestination<FinishedTrace> CreateDestination(DestinationContext context) => new HttpDestination<FinishedTrace>(
        new OtlpTraceFormat(OtlpVariables.Resource(context, Resource)),
        new HttpSender(new OtlpVariables(context.Variables, Signal).Target(Url, Headers, Gzip, Handler), context.Time));

    internal override DeliveryOptions Delivery(Variables variables)
    {
        DeliveryOptions delivery = Copy();
        if (Timeout == new DeliveryOptions().Timeout)
            delivery.Timeout = new OtlpVariables(variables, Signal).Timeout ?? Timeout;
        return delivery;
    }
}
