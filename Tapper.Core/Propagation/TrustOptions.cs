namespace Tapping;

/// <summary>Which of a caller's flags are obeyed. Its ids are kept either way.</summary>
public sealed class TrustOptions
{
    /// <summary>Whether its sampling decision stands; if not, this service decides. Default true.</summary>
    public bool Sampling { get; set; } = true;

    /// <summary>Whether its debug flag stands. Default true.</summary>
    public bool Debug { get; set; } = true;
}
