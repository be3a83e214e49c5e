namespace Tapping;

/// <summary>
/// Where the current trace is kept, in place of the async flow. It suits work that moves by other means than
/// <c>await</c>, such as the steps of a game loop or of a scheduler of your own.
/// </summary>
public interface IContextStore
{
    /// <summary>
    /// Gives back what was last set for the piece of work that is running now, or null. The value is Tapper's own, and
    /// can be kept for as long as you like. Any thread may use it.
    /// </summary>
    object? Current { get; set; }
}
