namespace Tapping;

/// <summary>One of a tracer's reporters, fixed at start-up.</summary>
internal sealed record ConfiguredReporter(IDestination<FinishedTrace> Destination, DeliveryOptions Options, QueueLedger Ledger, ActorReporter? Hosted)
{
    public static List<ConfiguredReporter> From(ReporterList reporters, DestinationContext context) =>
    [
        .. reporters.Named().Select(entry => new ConfiguredReporter(
            entry.Options.CreateDestination(context),
            entry.Options.Copy(),
            new QueueLedger(entry.Name, entry.Options.QueueBytes),
            (entry.Options as CustomReporterOptions)?.Reporter as ActorReporter)),
    ];
}
