namespace Tapping;

/// <summary>A sampling decision and who made it, with Datadog's numbers. A trace above zero is kept.</summary>
public enum SamplingPriority : sbyte
{
    /// <summary>The application or one of its rules dropped the trace.</summary>
    UserDrop = -1,

    /// <summary>A rate dropped the trace.</summary>
    AutoDrop = 0,

    /// <summary>A rate kept the trace.</summary>
    AutoKeep = 1,

    /// <summary>The application or one of its rules kept the trace.</summary>
    UserKeep = 2,
}
