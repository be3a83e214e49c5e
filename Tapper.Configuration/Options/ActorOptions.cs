namespace Tapping;

/// <summary>The messages that your actors handle outside any trace. Case does not matter, and <c>*</c> is any text.</summary>
public sealed class ActorOptions
{
    /// <summary>Names of message types, with or without their namespace.</summary>
    public IList<string> IgnoreMessages { get; set; } = [];

    /// <summary>Paths of actors, such as <c>/user/health</c>.</summary>
    public IList<string> IgnorePaths { get; set; } = [];
}
