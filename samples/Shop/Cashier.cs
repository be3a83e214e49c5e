using Akka.Actor;

namespace Tapping;

internal sealed record Charge(decimal Total);

internal sealed class Cashier : TracedReceiveActor
{
    public Cashier(ILogger logger) => ReceiveAsync<Charge>(async charge =>
    {
        await Task.Delay(15);
        logger.LogEvent("order_paid", new { total = charge.Total }, "Order paid");
        Sender.Tell(true);
    });
}
