using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>One of the queues between callers and the engine. Threads are spread over lanes so that they do not contend.</summary>
internal sealed class IntakeLane(int inboxes)
{
    // Padded, because the collector moves the lanes next to each other.
    private State _state;

    public InboxPool Inboxes { get; } = new(inboxes);

    /// <summary>Traces that need their actor: new, ended, or with a full inbox.</summary>
    public List<RecordedTrace> Waiting { get; set; } = [];

    public ref SpinGate Gate => ref _state.Gate;

    /// <summary>Traces that this lane may still admit before it looks at the limit again.</summary>
    public ref int Credit => ref _state.Credit;

    public ref long Admitted => ref _state.Admitted;

    [StructLayout(LayoutKind.Explicit, Size = 144)]
    private struct State
    {
        [FieldOffset(64)]
        public SpinGate Gate;

        [FieldOffset(68)]
        public int Credit;

        [FieldOffset(72)]
        public long Admitted;
    }
}
