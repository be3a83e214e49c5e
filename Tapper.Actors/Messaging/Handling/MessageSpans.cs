using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>Starts the spans of one actor's messages.</summary>
internal sealed class MessageSpans(Type actor, string path, Func<Tracer?> tracerForRemote)
{
    private static readonly ConditionalWeakTable<Recorder, ConcurrentDictionary<(Type Actor, Type Message), SpanOpening?>> s_openings = [];

    private readonly Delta _pathTag = Annotate.Tag(TagKeys.ActorPath, path);
    private (Recorder? Recorder, bool IsIgnored, bool SetsActivity) _rules;
    private (Type? Message, SpanOpening? Opening) _last;

    public bool SetsActivity => _rules.SetsActivity;

    public string LastName => _last.Opening?.Name ?? "";

    /// <summary>When the latest span started, if that is known without another look at the clock.</summary>
    public DateTime? LastStart { get; private set; }

    /// <summary><see cref="TapperId.Ignore"/> if the message is to run in no trace.</summary>
    public TapperId Start(TracedSender origin, Type message)
    {
        // A chain of messages that has outlived its trace was counted when it did, and ends here.
        if (origin.Id.Trace is DroppedTrace)
            return TapperId.Ignore;
        Recorder? recorder = origin.Id.Trace?.Recorder ?? tracerForRemote()?.Recorder;
        if (recorder is null || OpeningFor(recorder, message) is not { } opening)
            return TapperId.Ignore;
        LastStart = default;
        return origin.Remote is { } arrival ? Join(arrival, recorder, opening) : StartUnder(origin, opening);
    }

    public TapperId StartJournalWrite(TapperId command, long events) =>
        Tapper.Integration.StartChild(command, "journal write", isIndependent: true, annotations: [_pathTag, Annotate.Tag("journal.events", events)]);

    private static SpanOpening? Open((Type Actor, Type Message) types, ActorOptions options)
    {
        string name = TypeNames.Short(types.Message);
        string? fullName = types.Message.FullName?.Replace('+', '.');
        if (options.IgnoreMessages.Any(ignored => UserPattern.Matches(ignored, name) || UserPattern.Matches(ignored, fullName)))
            return null;
        return new SpanOpening($"{TypeNames.Short(types.Actor)} {name}", null, null) { IsIndependent = true };
    }

    private TapperId StartUnder(TracedSender origin, SpanOpening opening)
    {
        TapperId parent = origin.Id.WithoutAncestors();
        if (parent.Trace is not RecordedTrace { Role: not TraceRole.Connection } trace)
            return SpanCalls.StartSpan(parent, default, opening, SpanKind.Consumer, [_pathTag, Annotate.Tag(TagKeys.MailboxWait, 0.0)], null);
        long now = trace.Recorder.Time.GetTimestamp();
        long startTicks = trace.Clock.ToUnixTicks(now);
        double waited = UnixTicks.ToMilliseconds(startTicks - trace.Clock.ToUnixTicks(origin.SentAt));
        LastStart = DateTime.UnixEpoch.AddTicks(startTicks);
        Delta wait = Annotate.Tag(TagKeys.MailboxWait, waited);
        return trace.StartSpan(now, parent, trace.Recorder.Ids.NewSpanId(), opening, SpanKind.Consumer, null, [_pathTag, wait]);
    }

    private TapperId Join(TracedSender.Arrival arrival, Recorder recorder, SpanOpening opening)
    {
        ServiceEndpoint? sender = arrival.Service is { Length: > 0 } service ? new ServiceEndpoint(service) : null;
        Delta waited = Annotate.Tag(TagKeys.MailboxWait, TimeProvider.System.GetElapsedTime(arrival.At).TotalMilliseconds);
        return Tapper.Integration.StartHeld(Tracer.Of(recorder), arrival.Context, opening.Name, SpanKind.Consumer, sender, [_pathTag, waited]);
    }

    private SpanOpening? OpeningFor(Recorder recorder, Type message)
    {
        if (recorder != _rules.Recorder)
        {
            TracerOptions options = Tracer.Of(recorder).Options;
            _rules = (recorder, options.Actors.IgnorePaths.ToArray().MatchesAny(path), options.SetActivityCurrent);
            _last = default;
        }
        if (message != _last.Message && !_rules.IsIgnored)
            _last = (message, s_openings.GetOrCreateValue(recorder).GetOrAdd((actor, message), Open, Tracer.Of(recorder).Options.Actors));
        return _last.Opening;
    }
}
