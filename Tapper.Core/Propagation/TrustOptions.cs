namespace Tapping;

/// <summary>What is taken from a caller's headers.</summary>
public sealed class TrustOptions
{
    /// <summary>Whether its trace is continued. If not, a new one starts with a link to it, and takes nothing else. Default true.</summary>
    public bool Ids { get; set; } = true;

    /// <summary>Whether its sampling decision stands; if not, this service decides. Default true.</summary>
    public bool Sampling { get; set; } = true;

    /// <summary>Whether its debug flag stands. Default true.</summary>
    public bool Debug { get; set; } = true;
}
