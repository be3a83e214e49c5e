using System.Diagnostics;
using Akka.Actor;

namespace Tapping;

/// <summary>Finds the trace that a message is being sent in, on its sender's thread.</summary>
internal static class Origins
{
    private static readonly TracedSender.Details s_asked = new() { IsAsked = true };

    [ThreadStatic]
    private static bool t_isAsked;

    [ThreadStatic]
    private static TracedSender? t_passing;

    /// <summary>The trace of a message from another node that this thread is passing on. It has no span here yet, so it cannot be current.</summary>
    public static TracedSender? Passing
    {
        get => t_passing;
        set => t_passing = value;
    }

    /// <summary>The sender with its trace; null if it is in none.</summary>
    public static TracedSender? Of(IActorRef? sender)
    {
        if (sender is TracedSender carried)
            return carried.Rare is { IsScheduled: true } rare ? new TracedSender(carried.Actual, carried.Id, rare with { IsScheduled = false }) : carried;
        if (Ambient.Top is not { Id.IsIgnored: false } top)
            return t_passing?.For(sender);
        TracedSender.Details? details = t_isAsked ? s_asked : null;
        if (OtherTracer.IsPresent)
            details = new TracedSender.Details { IsAsked = t_isAsked, Activity = Activity.Current };
        return new TracedSender(sender, top.IdWithBaggage, details);
    }

    /// <summary>Adds the time at which the message enters its mailbox, unless it has one.</summary>
    public static TracedSender Measured(TracedSender? origin, IActorRef? sender) => origin?.Rare?.MeasuredFrom > 0
        ? origin
        : new TracedSender(TracedSender.Unwrap(sender), origin?.Id ?? TapperId.Ignore, (origin?.Rare ?? new()) with { MeasuredFrom = Stopwatch.GetTimestamp() });

    /// <summary>Marks what this thread sends as sent with <c>TellTraced</c>.</summary>
    internal readonly struct AskedScope : IDisposable
    {
        private readonly bool _before = t_isAsked;

        public AskedScope() => t_isAsked = true;

        public void Dispose() => t_isAsked = _before;
    }
}
