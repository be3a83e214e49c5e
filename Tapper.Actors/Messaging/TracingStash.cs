using Akka.Actor;

namespace Tapping;

/// <summary>Keeps the envelope of each stashed message, in step with Akka's stash, which holds only the message.</summary>
internal sealed class TracingStash(IStash inner, TracingDeque queue, ActorCell cell) : IStash
{
    private readonly LinkedList<(object Message, TracedMessage? Envelope)> _stashed = new(Enumerable.Repeat<(object, TracedMessage?)>((inner, null), inner.Count));

    public int Count => inner.Count;

    public bool IsEmpty => inner.IsEmpty;

    public bool NonEmpty => inner.NonEmpty;

    public bool IsFull => inner.IsFull;

    public int Capacity => inner.Capacity;

    public void Stash()
    {
        inner.Stash();
        _stashed.AddLast((cell.CurrentMessage!, queue.Current));
    }

    public void Unstash()
    {
        if (_stashed.First?.Value is not { } oldest)
            return;
        _stashed.RemoveFirst();
        Restore(inner.Unstash, message => oldest.Envelope ?? message);
    }

    public void UnstashAll() => UnstashAll(_ => true);

    public void UnstashAll(Func<Envelope, bool> predicate)
    {
        Restore(() => inner.UnstashAll(predicate), TakeNewest);
        _stashed.Clear();
    }

    public IEnumerable<Envelope> ClearStash()
    {
        _stashed.Clear();
        return inner.ClearStash();
    }

    public void Prepend(IEnumerable<Envelope> envelopes)
    {
        List<Envelope> all = [.. envelopes];
        inner.Prepend(all);
        foreach (Envelope envelope in Enumerable.Reverse(all))
            _stashed.AddFirst((envelope.Message, null));
    }

    // Akka puts the newest back first, and passes over those that a predicate refuses.
    private object TakeNewest(object message)
    {
        while (_stashed.Last?.Value is { } newest)
        {
            _stashed.RemoveLast();
            if (ReferenceEquals(newest.Message, message))
                return newest.Envelope ?? message;
        }
        return message;
    }

    private void Restore(Action unstash, Func<object, object> rewrap)
    {
        queue.Rewrap = rewrap;
        try
        {
            unstash();
        }
        finally
        {
            queue.Rewrap = null;
        }
    }
}
