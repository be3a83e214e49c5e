using System.Diagnostics;

namespace Tapping;

/// <summary>How the activities of one source become spans.</summary>
/// <param name="Source">The source's name, where <c>*</c> is any text.</param>
internal sealed record Library(string Source)
{
    /// <summary>Whether the user asked for it. Any of its activities may then start a trace, where otherwise only servers and consumers do.</summary>
    public bool IsListed { get; init; }

    /// <summary>A database driver sends no ids on, so it needs no activity in a trace that is not recorded.</summary>
    public bool IsDatabase { get; init; }

    /// <summary>Whether its activities run on a long connection, and so each start a trace unless the caller sent one.</summary>
    public bool ServesConnections { get; init; }

    /// <summary>Whether its server activities are only steps inside a request.</summary>
    public bool RunsInsideRequests { get; init; }

    /// <summary>Set to its namespace if it does not mark an activity that an exception ends.</summary>
    public string? HidesFailuresIn { get; init; }

    /// <summary>The names of consumer activities that are only its own upkeep, and start no trace.</summary>
    public string[] Housekeeping { get; init; } = [];

    public bool MayStartTrace(string name, ActivityKind kind) => IsListed || ServesConnections || (kind.IsEntry() && !Housekeeping.MatchesAny(name));
}
