using Akka.Actor;
using Akka.Persistence;

namespace Tapping;

internal sealed record Charge(decimal Total);

internal sealed record Charged(decimal Total);

/// <summary>A plain persistent actor. Its journal is Akka's default one, in memory.</summary>
internal sealed class Cashier : ReceivePersistentActor
{
    private decimal _takings;

    public Cashier(ILogger logger)
    {
        Recover<Charged>(charged => _takings += charged.Total);
        Command<Charge>(charge => Persist(new Charged(charge.Total), charged =>
        {
            _takings += charged.Total;
            logger.LogEvent("order_paid", new { total = charged.Total, takings = _takings }, "Order paid");
            Sender.Tell(true);
        }));
    }

    public override string PersistenceId => "cashier";
}
