using System.Collections;
using System.Diagnostics;
using Akka.Actor;

namespace Tapping;

/// <summary>What a message means to a persistent actor. The default is an ordinary command.</summary>
/// <param name="IsAkkasOwn">Whether Akka deals with it, or puts it aside, and none of the actor's handlers runs.</param>
/// <param name="Event">The event whose handler runs now.</param>
/// <param name="Origin">The span of the command that persisted the event, if it was traced.</param>
/// <param name="Write">The write that this message ends.</param>
internal readonly record struct JournalTurn(bool IsAkkasOwn, object? Event = null, TracedSender? Origin = null, JournalWrites.Write? Write = null);

/// <summary>Gives each <c>Persist</c> of one actor a span, and finds the command that each of the journal's replies belongs to.</summary>
internal sealed class JournalWrites(ActorBase actor, PersistentActorView view)
{
    private readonly ICollection _akkasHandlers = view.WaitingHandlers(actor);

    // In step with the oldest of Akka's waiting handlers. Null stands for one of a command in no trace.
    private readonly Queue<Write?> _writes = new();
    private long _sequenceNumberBefore;

    public bool IsWaiting => _writes.Count > 0;

    public static JournalWrites? For(ActorBase actor) => PersistentActorView.Of(actor.GetType()) is { } view ? new JournalWrites(actor, view) : null;

    public JournalTurn Before(object message)
    {
        if (view.IsRecovering(actor))
            return new JournalTurn(IsAkkasOwn: true);
        while (_writes.Count < _akkasHandlers.Count)
            _writes.Enqueue(null);
        _sequenceNumberBefore = view.LastSequenceNumber(actor);
        if (!view.IsFromJournal(message))
            return new JournalTurn(IsAkkasOwn: view.IsPersisting(actor));
        if (view.ReplyIn(message, actor) is not { } reply || !_writes.TryDequeue(out Write? write))
            return new JournalTurn(IsAkkasOwn: true);
        return new JournalTurn(IsAkkasOwn: false, reply.Event, write?.NewOrigin(), write?.Note(reply) == true ? write : null);
    }

    /// <summary>Whatever the handler has persisted went to the journal as it ended.</summary>
    public void After(AmbientFrame handler, MessageSpans spans)
    {
        if (_writes.Count >= _akkasHandlers.Count)
            return;
        long events = view.LastSequenceNumber(actor) - _sequenceNumberBefore;
        TapperId span = events > 0 ? spans.StartJournalWrite(handler.Id, events) : TapperId.Ignore;
        var write = new Write(handler.IdWithBaggage, OtherTracer.TakesOurSpans ? handler.Activity : null, span, events);
        while (_writes.Count < _akkasHandlers.Count)
            _writes.Enqueue(write);
    }

    public void Abandon(string reason)
    {
        while (_writes.TryDequeue(out Write? write))
            write?.Abandon(reason);
    }

    /// <summary>The events of one command.</summary>
    internal sealed class Write(TapperId command, Activity? commandForOthers, TapperId span, long events)
    {
        private TapperId _span = span;
        private long _unanswered = events;
        private bool _hasFailed;

        public TracedSender NewOrigin() => new(null, command, commandForOthers is null ? null : new() { Activity = commandForOthers });

        /// <summary>True for the reply to the last event.</summary>
        public bool Note(PersistentActorView.Reply reply)
        {
            if (reply.Failure is not null && !_hasFailed)
                Tapper.Integration.RecordException(_span, reply.Failure);
            _hasFailed |= reply.Failure is not null;
            return reply.WasWritten && --_unanswered == 0;
        }

        public void Abandon(string reason)
        {
            if (!_hasFailed)
                Tapper.UpdateSpan(_span, Annotate.ErrorMessage(reason));
            Finish();
        }

        public void Finish()
        {
            Tapper.Integration.FinishAfterChildren(_span);
            _span = TapperId.Ignore;
        }
    }
}
