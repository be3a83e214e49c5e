namespace Tapping;

/// <summary>What finishing a root means for its children.</summary>
internal enum FinishMode : byte
{
    /// <summary>Those still open end with it.</summary>
    Now,

    /// <summary>They go on until the trace has been quiet for a TTL, and the root grows to cover them.</summary>
    Async,

    /// <summary>The trace is reported when the last open one finishes, and the root keeps its own end.</summary>
    AfterChildren,
}
