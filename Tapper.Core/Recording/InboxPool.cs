namespace Tapping;

/// <summary>Empty inboxes for reuse. It is not thread-safe: the engine and each lane have their own.</summary>
internal sealed class InboxPool(int capacity)
{
    private readonly Stack<Inbox> _free = new();

    public Inbox Rent() => _free.TryPop(out Inbox? inbox) ? inbox : new Inbox();

    public void Return(Inbox inbox)
    {
        if (!inbox.IsWorthReusing || _free.Count >= capacity)
            return;
        inbox.Clear();
        _free.Push(inbox);
    }

    public void MoveTo(InboxPool other, int most)
    {
        for (int room = Math.Min(most, other.Room); room > 0 && _free.TryPop(out Inbox? inbox); room--)
            other._free.Push(inbox);
    }

    private int Room => capacity - _free.Count;
}
