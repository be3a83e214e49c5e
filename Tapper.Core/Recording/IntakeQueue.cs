using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>A trace whose calls should be collected.</summary>
/// <param name="Trace">The trace.</param>
/// <param name="IsNew">True the first time, which comes before all others.</param>
internal readonly record struct DueTrace(RecordedTrace Trace, bool IsNew);

/// <summary>The part of the <see cref="Intake"/> for one core. Whoever uses it must hold its <see cref="Gate"/>.</summary>
internal sealed class IntakeQueue
{
    private State _state;
    private DueTrace[] _waiting = [];

    public ref SpinGate Gate => ref _state.Gate;

    /// <summary>Traces that this queue may still admit before it looks at the limit on live traces again.</summary>
    public ref int Credit => ref _state.Credit;

    /// <summary>May be read without the gate.</summary>
    public long Admitted => Volatile.Read(ref _state.Admitted);

    /// <summary>May be read without the gate.</summary>
    public int Waiting => _state.Waiting;

    /// <summary>Gives the number of traces that now wait.</summary>
    public int Add(RecordedTrace trace, bool isNew)
    {
        if (_state.Waiting == _waiting.Length)
            Array.Resize(ref _waiting, Math.Max(16, _waiting.Length * 2));
        _waiting[_state.Waiting] = new DueTrace(trace, isNew);
        if (isNew)
            _state.Admitted++;
        return ++_state.Waiting;
    }

    /// <summary>Swaps the array of waiting traces for an empty one, and gives the filled part.</summary>
    public Span<DueTrace> TakeWaiting(ref DueTrace[] spare)
    {
        int count = _state.Waiting;
        _state.Waiting = 0;
        (_waiting, spare) = (spare, _waiting);
        return spare.AsSpan(0, count);
    }

    // The collector moves the queues next to each other. The padding keeps two cores from writing to one cache line.
    [StructLayout(LayoutKind.Explicit, Size = 152)]
    private struct State
    {
        [FieldOffset(64)]
        public SpinGate Gate;

        [FieldOffset(68)]
        public int Credit;

        [FieldOffset(72)]
        public long Admitted;

        [FieldOffset(80)]
        public int Waiting;
    }
}
