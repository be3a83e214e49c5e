using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>
/// The calls of one trace that have yet to be built into spans. Gathering them saves a message for each call.
/// Callers write to it under the trace's lock. Once it has been collected, it is the collecting thread's alone.
/// </summary>
/// <remarks>
/// Inboxes are not reused. A pool of them goes back and forth between two cores, and the standard trace then takes
/// a tenth more CPU, or a fifth more where the cores share no cache.
/// </remarks>
internal sealed class Inbox
{
    // Room for a root and three children with a few tags each.
    private const int FirstCalls = 10;
    private const int FirstDeltas = 12;

    private Call[] _calls = [];
    private Delta[] _deltas = [];
    private int _callCount;
    private int _deltaCount;
    private OpenSpans _openChildren;
    private OpenSpans _openIndependents;

    /// <summary>The trace's open spans but for its root. They are kept here so that a trace without children needs no memory for them.</summary>
    public ref OpenSpans OpenChildren => ref _openChildren;

    /// <summary>The independent ones among them.</summary>
    public ref OpenSpans OpenIndependents => ref _openIndependents;

    public ReadOnlySpan<Call> Calls => _calls.AsSpan(0, _callCount);

    public ReadOnlySpan<Delta> Deltas => _deltas.AsSpan(0, _deltaCount);

    public int Size => _callCount + _deltaCount;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref Call Add(CallType type, ulong spanId, long now, in DateTimeOffset? timestamp)
    {
        if (_callCount == _calls.Length)
            Grow(ref _calls, FirstCalls);
        ref Call call = ref _calls[_callCount++];
        call.Type = type;
        call.SpanId = spanId;
        call.HasOwnTime = timestamp.HasValue;
        call.Time = timestamp.HasValue ? UnixTicks.From(timestamp.GetValueOrDefault()) : now;
        return ref call;
    }

    /// <summary>Gives the last call more deltas. True if one of them makes the trace async.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Attach(ref Call call, ReadOnlySpan<Delta> deltas)
    {
        if (_deltaCount + deltas.Length > _deltas.Length)
            Grow(ref _deltas, Math.Max(FirstDeltas, _deltaCount + deltas.Length));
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

    /// <summary>An empty inbox that knows the same open spans; null if there are none.</summary>
    public Inbox? Successor() => _openChildren.IsEmpty ? null : new Inbox { _openChildren = _openChildren, _openIndependents = _openIndependents };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Grow<T>(ref T[] items, int least)
    {
        if (items.Length == 0)
            items = new T[least];
        else
            Array.Resize(ref items, Math.Max(least, items.Length * 2));
    }
}
