using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>The calls that a trace's actor has yet to see. Gathering them saves a message for each call.</summary>
internal sealed class Inbox
{
    private const int LargestToReuse = 64;

    private Call[] _calls = new Call[10];
    private Delta[] _deltas = new Delta[14];
    private int _callCount;
    private int _deltaCount;
    private OpenSpans _openChildren;

    /// <summary>The trace's own state, which goes from each of its inboxes to the next. Here it is pooled, and costs a trace no memory.</summary>
    public ref OpenSpans OpenChildren => ref _openChildren;

    public ReadOnlySpan<Call> Calls => _calls.AsSpan(0, _callCount);

    public ReadOnlySpan<Delta> Deltas => _deltas.AsSpan(0, _deltaCount);

    public int Size => _callCount + _deltaCount;

    public bool IsWorthReusing => _calls.Length <= LargestToReuse && _deltas.Length <= LargestToReuse;

    public static bool HasAsync(ReadOnlySpan<Delta> deltas)
    {
        foreach (ref readonly Delta delta in deltas)
        {
            if (delta.Subject == SpanChange.Async)
                return true;
        }
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref Call Add(CallType type, ulong spanId, long now, in DateTimeOffset? timestamp)
    {
        if (_callCount == _calls.Length)
            Array.Resize(ref _calls, _callCount * 2);
        ref Call call = ref _calls[_callCount++];
        call.Type = type;
        call.SpanId = spanId;
        call.DeltaCount = 0;
        call.HasOwnTime = timestamp.HasValue;
        call.Time = timestamp.HasValue ? UnixTicks.From(timestamp.GetValueOrDefault()) : now;
        return ref call;
    }

    /// <summary>Gives the last call more deltas. True if one of them makes the trace async.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Attach(ref Call call, ReadOnlySpan<Delta> deltas)
    {
        if (_deltaCount + deltas.Length > _deltas.Length)
            Array.Resize(ref _deltas, Math.Max(_deltaCount + deltas.Length, _deltas.Length * 2));
        Span<Delta> room = _deltas.AsSpan(_deltaCount, deltas.Length);
        bool isAsync = false;
        for (int i = 0; i < deltas.Length; i++)
        {
            room[i] = deltas[i];
            isAsync |= deltas[i].Subject == SpanChange.Async;
        }
        _deltaCount += deltas.Length;
        call.DeltaCount += deltas.Length;
        return isAsync;
    }

    /// <summary>Writes to all of an empty inbox's memory, which brings it to this core's cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Warm()
    {
        _callCount = 0;
        foreach (ref Call call in _calls.AsSpan())
            call.Time = 0;
        for (int i = _deltas.Length - 1; i >= 0; i -= 2)
            _deltas[i] = default;
    }

    /// <summary>Reads from each of a filled inbox's cache lines, for the same end. A caller may be writing meanwhile, so the sum means nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Fetch()
    {
        (Call[] calls, Delta[] deltas, long sum) = (_calls, _deltas, 0);
        for (int i = Math.Min(Math.Min(_callCount, calls.Length), LargestToReuse) - 1; i >= 0; i--)
            sum += calls[i].Time;
        for (int i = Math.Min(Math.Min(_deltaCount, deltas.Length), LargestToReuse) - 1; i >= 0; i -= 2)
            sum += deltas[i].Value.Whole;
        return sum;
    }

    public void Clear()
    {
        _calls.AsSpan(0, _callCount).Clear();
        _deltas.AsSpan(0, _deltaCount).Clear();
        _callCount = _deltaCount = 0;
        _openChildren = default;
    }
}
