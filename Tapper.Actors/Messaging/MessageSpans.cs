using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>Starts the spans of one actor's messages.</summary>
internal sealed class MessageSpans(Type actor, string path, Func<Tracer> tracerForRemote)
{
    private const string PathKey = "actor.path";
    private const string MailboxKey = "actor.mailbox_ms";

    private static readonly ConditionalWeakTable<Recorder, ConcurrentDictionary<(Type Actor, Type Message), SpanOpening?>> s_openings = [];

    private (Recorder? Recorder, bool IsIgnored, bool SetsActivity) _rules;
    private (Type? Message, SpanOpening? Opening) _last;

    public bool SetsActivity => _rules.SetsActivity;

    public string LastName => _last.Opening?.Name ?? "";

    /// <summary><see cref="TapperId.Ignore"/> if the message is to run in no trace.</summary>
    public TapperId Start(TracedMessage traced)
    {
        // A chain of messages that has outlived its trace was counted when it did, and ends here.
        if (traced.Sender.Trace is DroppedTrace)
            return TapperId.Ignore;
        Recorder recorder = traced.Sender.Trace?.Recorder ?? tracerForRemote().Recorder;
        if (OpeningFor(recorder, traced.Message.GetType()) is not { } opening)
            return TapperId.Ignore;
        TimeSpan waited = traced.Remote is { } arrival ? TimeProvider.System.GetElapsedTime(arrival.At) : traced.Sender.Trace is RecordedTrace ? recorder.Time.GetElapsedTime(traced.SentAt) : default;
        ReadOnlySpan<Delta> facts = [Annotate.Tag(PathKey, path), Annotate.Tag(MailboxKey, waited.TotalMilliseconds)];
        return traced.Remote is null
            ? SpanCalls.StartSpan(traced.Sender.WithoutAncestors(), RandomIds.Current.NextSpanId(), opening, SpanKind.Consumer, facts, null)
            : recorder.Join(traced.Remote.Context, new StartOptions(opening.Name, SpanKind.Consumer), facts);
    }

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
            (_rules, _last) = ((recorder, options.Actors.IgnorePaths.ToArray().MatchesAny(path), options.SetActivityCurrent), default);
        }
        if (message != _last.Message && !_rules.IsIgnored)
            _last = (message, s_openings.GetOrCreateValue(recorder).GetOrAdd((actor, message), Open, ((Tracer)recorder.Owner!).Options.Actors));
        return _last.Opening;
    }
}
