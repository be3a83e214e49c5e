using System.Diagnostics;

namespace Tapping;

/// <summary>
/// Saves the baggage of a message whose library writes it but reads back only the ids, as RabbitMQ's client does. Such a
/// library asks the process's propagator for the ids just before it starts the consumer's activity, on the same thread.
/// </summary>
internal sealed class MessageBaggage(DistributedContextPropagator inner) : DistributedContextPropagator
{
    private static readonly Lock s_lock = new();

    [ThreadStatic]
    private static (string? Parent, Baggage Baggage) s_lastRead;

    public override IReadOnlyCollection<string> Fields => inner.Fields;

    /// <summary>Wraps the process's propagator, which goes on doing all that it did.</summary>
    public static void Install()
    {
        lock (s_lock)
        {
            if (Current is not MessageBaggage)
                Current = new MessageBaggage(Current);
        }
    }

    public static Baggage TakeFor(Activity consumer)
    {
        (string? parent, Baggage baggage) = s_lastRead;
        s_lastRead = default;
        return parent is not null && parent == consumer.ParentId ? baggage : default;
    }

    public override void Inject(Activity? activity, object? carrier, PropagatorSetterCallback? setter) => inner.Inject(activity, carrier, setter);

    public override IEnumerable<KeyValuePair<string, string?>>? ExtractBaggage(object? carrier, PropagatorGetterCallback? getter) =>
        inner.ExtractBaggage(carrier, getter);

    public override void ExtractTraceIdAndState(object? carrier, PropagatorGetterCallback? getter, out string? traceId, out string? traceState)
    {
        inner.ExtractTraceIdAndState(carrier, getter, out traceId, out traceState);
        if (traceId is null || getter is null || carrier is not IDictionary<string, object?>)
            return;
        getter(carrier, "baggage", out string? header, out _);
        s_lastRead = (traceId, Baggage.Parse(header));
    }
}
