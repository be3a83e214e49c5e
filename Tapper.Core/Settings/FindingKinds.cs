namespace Tapping;

/// <summary>The kinds of findings, as settings, tags and <c>Finding.Kind</c> spell them.</summary>
public static class FindingKinds
{
    /// <summary>The same statement ran many times under one parent, as in an N+1.</summary>
    public const string RepeatedQuery = "repeated-query";

    /// <summary>The same HTTP or gRPC call was made many times under one parent.</summary>
    public const string RepeatedCall = "repeated-call";

    /// <summary>A query took long.</summary>
    public const string SlowQuery = "slow-query";

    /// <summary>Calls followed one another that would be much quicker together.</summary>
    public const string SerialCalls = "serial-calls";

    /// <summary>A call took several attempts.</summary>
    public const string Retries = "retries";

    /// <summary>A message waited long for its actor.</summary>
    public const string MailboxWait = "mailbox-wait";

    /// <summary>A span was never ended.</summary>
    public const string UnfinishedSpan = "unfinished-span";

    /// <summary>Garbage collection or a starved thread pool took a large part of the trace's time.</summary>
    public const string RuntimeStall = "runtime-stall";

    internal static readonly string[] All = [RepeatedQuery, RepeatedCall, SlowQuery, SerialCalls, Retries, MailboxWait, UnfinishedSpan, RuntimeStall];
}
