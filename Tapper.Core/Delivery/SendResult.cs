namespace Tapping;

internal enum SendOutcome
{
    Accepted,

    /// <summary>The destination is away or busy. The batch is not to blame, so it keeps its place.</summary>
    Unavailable,

    /// <summary>The destination failed in a way that the batch may have caused. It gets a few more attempts.</summary>
    Failed,
    TooLarge,

    /// <summary>The destination could not read it and kept none of it. One entry may be to blame.</summary>
    Unreadable,

    /// <summary>The destination will never take it.</summary>
    Rejected,

    /// <summary>The reporter threw.</summary>
    Crashed,
}

/// <summary>How one attempt to send a batch ended.</summary>
internal sealed record SendResult(SendOutcome Outcome, string? Error = null, TimeSpan? RetryAfter = null)
{
    public static readonly SendResult Accepted = new(SendOutcome.Accepted);

    /// <summary>What the user should do, if the sender knows better than the outcome tells.</summary>
    public string? Advice { get; init; }

    /// <summary>Entries of an accepted batch that the destination says it did not keep.</summary>
    public long Rejected { get; init; }
}
