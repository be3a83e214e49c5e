using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>
/// The calls of one trace that have yet to be built into spans. Gathering them saves a message for each call.
/// Callers write to it under the trace's lock. Once it has been collected, it is the collecting thread's alone.
/// </summary>
internal sealed class Inbox
{
    private const int LargestToReuse = 64;

    private Call[] _calls = new Call[10];
    private Delta[] _deltas = new Delta[14];
    private int _callCount;
    private int _deltaCount;
    private OpenSpans _openChildren;
    private OpenSpans _openIndependents;

    /// <summary>The trace's open spans but for its root. They are kept here because an inbox is reused, and so costs a trace no memory.</summary>
    public ref OpenSpans OpenChildren => ref _openChildren;

    /// <summary>The independent ones among them.</summary>
    public ref OpenSpans OpenIndependents => ref _openIndependents;

    public ReadOnlySpan<Call> Calls => _calls.AsSpan(0, _callCount);

    public ReadOnlySpan<Delta> Deltas => _deltas.AsSpan(0, _deltaCount);

    public int Size => _callCount + _deltaCount;

    public bool IsWorthReusing => _calls.Length <= LargestToReuse && _deltas.Length <= LargestToReuse;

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

    /// <summary>Takes over from the trace's previous inbox.</summary>
    public void Succeed(Inbox previous)
    {
        _openChildren = previous._openChildren;
        _openIndependents = previous._openIndependents;
    }

    /// <summary>Writes to all of an empty inbox's memory, which brings it to this core's cache. See <see cref="InboxPool.RentForCaller"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PrefetchForWriting()
    {
        _callCount = 0;
        foreach (ref Call call in _calls.AsSpan())
            call.Time = 0;
        for (int i = _deltas.Length - 1; i >= 0; i -= 2)
            _deltas[i] = default;
    }

    /// <summary>Reads from each of a filled inbox's cache lines. A caller may be writing meanwhile, so the sum means nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long PrefetchForReading()
    {
        Call[] calls = _calls;
        Delta[] deltas = _deltas;
        long sum = 0;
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
        _callCount = 0;
        _deltaCount = 0;
        _openChildren = default;
        _openIndependents = default;
    }
}
