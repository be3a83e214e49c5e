using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>Empty inboxes for reuse. It is not thread-safe: the engine and each lane have their own.</summary>
internal sealed class InboxPool(int capacity)
{
    private const int WarmedTogether = 16;

    private readonly Inbox?[] _free = new Inbox?[capacity];

    // Padded, as a lane's state is.
    private Counts _counts;

    public Inbox Rent()
    {
        if (_counts.Free == 0)
            return new Inbox();
        Inbox inbox = _free[--_counts.Free]!;
        _free[_counts.Free] = null;
        return inbox;
    }

    /// <summary>
    /// For callers. The engine's core wrote these inboxes last, and fetching several at once lets the cache misses
    /// overlap, where each tracing call would otherwise wait for its own.
    /// </summary>
    public Inbox RentWarm()
    {
        if (_counts.Warm == 0)
        {
            _counts.Warm = Math.Min(WarmedTogether, _counts.Free);
            foreach (Inbox? inbox in _free.AsSpan(_counts.Free - _counts.Warm, _counts.Warm))
                inbox!.Warm();
        }
        _counts.Warm = Math.Max(0, _counts.Warm - 1);
        return Rent();
    }

    public void Return(Inbox inbox)
    {
        if (!inbox.IsWorthReusing || _counts.Free == _free.Length)
            return;
        inbox.Clear();
        _free[_counts.Free++] = inbox;
    }

    public void MoveTo(InboxPool other, int most)
    {
        int count = Math.Min(Math.Min(most, other._free.Length - other._counts.Free), _counts.Free);
        Span<Inbox?> moved = _free.AsSpan(_counts.Free -= count, count);
        moved.CopyTo(other._free.AsSpan(other._counts.Free));
        moved.Clear();
        (other._counts.Free, other._counts.Warm) = (other._counts.Free + count, 0);
    }

    [StructLayout(LayoutKind.Explicit, Size = 136)]
    private struct Counts
    {
        [FieldOffset(64)]
        public int Free;

        [FieldOffset(68)]
        public int Warm;
    }
}
