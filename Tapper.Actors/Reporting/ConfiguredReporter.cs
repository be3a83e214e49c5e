namespace Tapping;

/// <summary>One of a tracer's reporters, fixed at start-up.</summary>
internal sealed record ConfiguredReporter(
    IDestination<FinishedTrace> Destination, DeliveryOptions Options, QueueLedger Ledger, bool WantsPassedOver, ActorClass? Hosted)
{
    public TimeSpan FlushInterval => Options.FlushInterval ?? Destination.DefaultFlushInterval;

    public static ConfiguredReporter[] From(ReporterList reporters, DestinationContext context) =>
    [
        .. reporters.Named().Select(entry => new ConfiguredReporter(
            entry.Options.CreateDestination(context),
            entry.Options.Delivery(context.Variables),
            new QueueLedger(entry.Name, entry.Options.QueueBytes),
            entry.Options.WantsPassedOver,
            (entry.Options as CustomReporterOptions)?.Reporter as ActorClass)),
    ];
}
