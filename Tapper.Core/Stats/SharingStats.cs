namespace Tapping;

/// <summary>What <c>sampling.share</c> has done so far.</summary>
public sealed class SharingStats
{
    internal SharingStats()
    {
    }

    /// <summary>Ids of traces that were kept here, which the channel took.</summary>
    public long IdsSent { get; internal init; }

    /// <summary>Ids that were over <c>send-limit</c>, or that the channel did not take within <c>hold</c>.</summary>
    public long IdsNotSent { get; internal init; }

    /// <summary>Ids from other instances that were acted on, whether or not this one had a part of their trace.</summary>
    public long IdsObeyed { get; internal init; }

    /// <summary>Ids from other instances that were over <c>obey-limit</c>.</summary>
    public long IdsIgnored { get; internal init; }

    /// <summary>Ids of traces of which a part had been dropped already. If this grows, raise <c>hold</c> or <c>hold-bytes</c>.</summary>
    public long IdsTooLate { get; internal init; }

    /// <summary>Messages that were not in Tapper's format.</summary>
    public long BadMessages { get; internal init; }

    /// <summary>The memory that held parts take now.</summary>
    public long HeldBytes { get; internal init; }

    /// <summary>What is wrong with the channel; null if nothing is.</summary>
    public string? Problem { get; internal init; }
}
