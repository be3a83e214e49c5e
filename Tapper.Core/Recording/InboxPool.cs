namespace Tapping;

/// <summary>Empty inboxes for reuse. It is not thread-safe: each queue of the intake has its own, and so has the intake's reader.</summary>
internal sealed class InboxPool(int capacity)
{
    private const int PrefetchedTogether = 16;

    private readonly List<Inbox> _free = [];
    private int _prefetched;

    public Inbox Rent()
    {
        if (_free.Count == 0)
            return new Inbox();
        Inbox inbox = _free[^1];
        _free.RemoveAt(_free.Count - 1);
        return inbox;
    }

    /// <summary>
    /// Another core wrote these inboxes last. Fetching several at once lets the cache misses overlap, where each tracing
    /// call would otherwise wait for its own. GAIN-WARM
    /// </summary>
    public Inbox RentForCaller()
    {
        if (_prefetched == 0 && !Tricks.NoWarm)
        {
            _prefetched = Math.Min(PrefetchedTogether, _free.Count);
            for (int i = 1; i <= _prefetched; i++)
                _free[^i].PrefetchForWriting();
        }

        _prefetched = Math.Max(0, _prefetched - 1);
        return Rent();
    }

    public void Return(Inbox inbox)
    {
        if (!inbox.IsWorthReusing || _free.Count >= capacity)
            return;
        inbox.Clear();
        _free.Add(inbox);
    }

    public void MoveTo(InboxPool other, int most)
    {
        int count = Math.Min(most, Math.Min(other.Room, _free.Count));
        for (int i = 0; i < count; i++)
            other._free.Add(Rent());
        other._prefetched = 0;
    }

    private int Room => capacity - _free.Count;
}
