using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>One of the queues between callers and the engine. Threads are spread over lanes so that they do not contend.</summary>
internal sealed class IntakeLane(int inboxes)
{
    // Padded, because the collector moves the lanes next to each other.
    private State _state;
    private RecordedTrace[] _waiting = [];
    private long _admittedAtLastLook;

    public InboxPool Inboxes { get; } = new(inboxes);

    /// <summary>Traces that need their actor: new, ended, or with a full inbox.</summary>
    public int Waiting => _state.Waiting;

    public ref SpinGate Gate => ref _state.Gate;

    /// <summary>Traces that this lane may still admit before it looks at the limit again.</summary>
    public ref int Credit => ref _state.Credit;

    public ref long Admitted => ref _state.Admitted;

    /// <summary>Gives the number of traces that now wait.</summary>
    public int Add(RecordedTrace trace)
    {
        if (_state.Waiting == _waiting.Length)
            Array.Resize(ref _waiting, Math.Max(16, _waiting.Length * 2));
        _waiting[_state.Waiting] = trace;
        return ++_state.Waiting;
    }

    /// <summary>How many traces were admitted since the last call.</summary>
    public int TakeNewlyAdmitted()
    {
        long admitted = _state.Admitted - _admittedAtLastLook;
        _admittedAtLastLook = _state.Admitted;
        return (int)admitted;
    }

    /// <summary>Swaps the array of waiting traces for an empty one, and gives the filled part.</summary>
    public Span<RecordedTrace> Take(ref RecordedTrace[] spare)
    {
        int count = _state.Waiting;
        (_waiting, spare, _state.Waiting) = (spare, _waiting, 0);
        return spare.AsSpan(0, count);
    }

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
