using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>Empty inboxes for reuse. It is not thread-safe: the engine and each lane have their own.</summary>
internal sealed class InboxPool(int capacity)
{
    private const int WarmedTogether = 16;

    private readonly List<Inbox> _free = [];
    private int _warm;

    public Inbox Rent()
    {
        if (_free.Count == 0)
            return new Inbox();
        Inbox inbox = _free[^1];
        _free.RemoveAt(_free.Count - 1);
        return inbox;
    }

    /// <summary>
    /// For callers. The engine's core wrote these inboxes last, and fetching several at once lets the cache misses
    /// overlap, where each tracing call would otherwise wait for its own.
    /// </summary>
    public Inbox RentWarm()
    {
        if (_warm == 0)
        {
            _warm = Math.Min(WarmedTogether, _free.Count);
            foreach (Inbox inbox in CollectionsMarshal.AsSpan(_free)[^_warm..])
                inbox.Warm();
        }
        _warm = Math.Max(0, _warm - 1);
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
        int count = Math.Min(Math.Min(most, other.Room), _free.Count);
        other._free.AddRange(CollectionsMarshal.AsSpan(_free)[^count..]);
        other._warm = 0;
        _free.RemoveRange(_free.Count - count, count);
    }

    private int Room => capacity - _free.Count;
}
