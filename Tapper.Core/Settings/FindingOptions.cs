namespace Tapping;

/// <summary>When something in a trace counts as a problem. See <c>FinishedTrace.Findings</c>.</summary>
[TurnOff("To turn a kind of finding off, list it in tapper.findings.ignore.")]
public sealed class FindingOptions : ISelfChecking
{
    /// <summary>Whether the local root gets the tag <c>tapper.findings</c>, with the kinds that were found. Default false.</summary>
    public bool Tag { get; set; }

    /// <summary>How often one statement must run under one parent. Default 5.</summary>
    [Within(2)]
    public int RepeatedQuery { get; set; } = 5;

    /// <summary>How often one HTTP or gRPC call must be made under one parent. Default 5.</summary>
    [Within(2)]
    public int RepeatedCall { get; set; } = 5;

    /// <summary>How long a query must take. Default 500 ms.</summary>
    public TimeSpan SlowQuery { get; set; } = TimeSpan.FromMilliseconds(500);

    /// <summary>How many calls must follow one another. Default 3.</summary>
    [Within(2)]
    public int SerialCalls { get; set; } = 3;

    /// <summary>How much time those must save if they ran together. Default 500 ms.</summary>
    public TimeSpan SerialSaving { get; set; } = TimeSpan.FromMilliseconds(500);

    /// <summary>How many attempts a call must take. Default 2.</summary>
    [Within(2)]
    public int Retries { get; set; } = 2;

    /// <summary>How long a message must wait for its actor. Default 100 ms.</summary>
    public TimeSpan MailboxWait { get; set; } = TimeSpan.FromMilliseconds(100);

    /// <summary>How long garbage collection or a starved thread pool must hold a trace up. Default 100 ms.</summary>
    public TimeSpan RuntimeStall { get; set; } = TimeSpan.FromMilliseconds(100);

    /// <summary>What share of the trace's time that must be, from 0 to 1. Default 0.3.</summary>
    [Within(0, 1)]
    public double RuntimeStallShare { get; set; } = 0.3;

    /// <summary>The kinds that are never reported, such as <c>serial-calls</c>.</summary>
    public IList<string> Ignore { get; set; } = [];

    /// <summary>How many traces <c>sampling.keep.findings</c> keeps in a minute for each fingerprint. Default 3.</summary>
    public int KeepPerMinute { get; set; } = 3;

    /// <summary>Whether a repeated or slow query names the code that ran it. Default: only in a host's Development environment.</summary>
    public bool? CodeLocations { get; set; }

    void ISelfChecking.Check(Action<string, string> problem)
    {
        foreach (string kind in Ignore?.Except(FindingKinds.All) ?? [])
            problem("ignore", $"'{kind}' is not a kind of finding. Use one of {string.Join(", ", FindingKinds.All)}");
    }
}
