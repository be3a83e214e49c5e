using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>Starts the spans of one actor's messages.</summary>
internal sealed class MessageSpans(Type actor, string path, Func<Tracer?> tracerForRemote)
{
    private const string PathKey = "actor.path";
    private const string MailboxKey = "actor.mailbox_ms";

    private static readonly ConditionalWeakTable<Recorder, ConcurrentDictionary<(Type Actor, Type Message), SpanOpening?>> s_openings = [];
    private static readonly SpanOpening s_journalWrite = new("journal write", null, null) { IsIndependent = true };

    private (Recorder? Recorder, bool IsIgnored, bool SetsActivity) _rules;
    private (Type? Message, SpanOpening? Opening) _last;

    public bool SetsActivity => _rules.SetsActivity;

    public string LastName => _last.Opening?.Name ?? "";

    /// <summary><see cref="TapperId.Ignore"/> if the message is to run in no trace.</summary>
    public TapperId Start(TracedSender origin, Type message)
    {
        // A chain of messages that has outlived its trace was counted when it did, and ends here.
        if (origin.Id.Trace is DroppedTrace)
            return TapperId.Ignore;
        Recorder? recorder = origin.Id.Trace?.Recorder ?? tracerForRemote()?.Recorder;
        if (recorder is null || OpeningFor(recorder, message) is not { } opening)
            return TapperId.Ignore;
        ReadOnlySpan<Delta> facts = [Annotate.Tag(PathKey, path), Annotate.Tag(MailboxKey, WaitOf(origin).TotalMilliseconds)];
        if (origin.Remote is not { } arrival)
            return SpanCalls.StartSpan(origin.Id.WithoutAncestors(), RandomIds.Current.NextSpanId(), opening, SpanKind.Consumer, facts, null);
        ServiceEndpoint? sender = arrival.Service is { Length: > 0 } service ? new ServiceEndpoint(service) : null;
        return recorder.Join(arrival.Context, new StartOptions(opening.Name, SpanKind.Consumer, sender) { IsHeld = true }, facts);
    }

    public TapperId StartJournalWrite(TapperId command, long events) => SpanCalls.StartSpan(
        command, RandomIds.Current.NextSpanId(), s_journalWrite, SpanKind.Local, [Annotate.Tag(PathKey, path), Annotate.Tag("journal.events", events)], null);

    private static TimeSpan WaitOf(TracedSender origin) => origin switch
    {
        { Remote: { } arrival } => TimeProvider.System.GetElapsedTime(arrival.At),
        { Id.Trace: RecordedTrace trace } => trace.Recorder.Time.GetElapsedTime(origin.SentAt),
        _ => TimeSpan.Zero,
    };

    private static SpanOpening? Open((Type Actor, Type Message) types, ActorOptions options)
    {
        string name = TypeNames.Short(types.Message);
        return options.IgnoreMessages.Any(ignored => UserPattern.Matches(ignored, name) || UserPattern.Matches(ignored, types.Message.FullName?.Replace('+', '.')))
            ? null
            : new SpanOpening($"{TypeNames.Short(types.Actor)} {name}", null, null) { IsIndependent = true };
    }

    private SpanOpening? OpeningFor(Recorder recorder, Type message)
    {
        if (recorder != _rules.Recorder)
        {
            TracerOptions options = ((Tracer)recorder.Owner!).Options;
            _rules = (recorder, options.Actors.IgnorePaths.ToArray().MatchesAny(path), options.SetActivityCurrent);
            _last = default;
        }
        if (message != _last.Message && !_rules.IsIgnored)
            _last = (message, s_openings.GetOrCreateValue(recorder).GetOrAdd((actor, message), Open, ((Tracer)recorder.Owner!).Options.Actors));
        return _last.Opening;
    }
}
