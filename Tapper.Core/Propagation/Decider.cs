namespace Tapping;

/// <summary>What made a sampling decision. Some header formats and destinations pass that on.</summary>
internal enum Decider : byte
{
    /// <summary>The service that called this one.</summary>
    Caller,

    /// <summary>Nothing said otherwise.</summary>
    Default,

    /// <summary>A rate that a destination asked for.</summary>
    Destination,

    /// <summary>A rate, rule or sampler of the user's.</summary>
    Rule,

    /// <summary>The application's code, or a tail rule.</summary>
    Application,
}
