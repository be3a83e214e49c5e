namespace Tapping;

/// <summary>What happens to a span that finds its reporter's queue full.</summary>
public enum WhenFull
{
    /// <summary>It is dropped and counted.</summary>
    Drop,

    /// <summary>The caller waits for room, up to <see cref="DeliveryOptions.MaxWait"/>.</summary>
    Wait,
}

/// <summary>How one reporter batches, queues and retries.</summary>
public class DeliveryOptions
{
    internal DeliveryOptions()
    {
    }

    /// <summary>Spans that make a batch full. Default 4,096.</summary>
    public int BatchSize { get; set => (field, IsBatchSizeGiven) = (value, true); } = 4_096;

    /// <summary>Encoded bytes that make a batch full. Default 1,000,000.</summary>
    [ByteSize, Within(1, 256 << 20)]
    public int BatchBytes { get; set; } = 1_000_000;

    /// <summary>How long a batch that is not full waits. Default 1 second over HTTP, and none within the process.</summary>
    [Within(0)]
    public TimeSpan? FlushInterval { get; set; }

    /// <summary>Bytes that may wait to be sent. Default 32 MiB.</summary>
    [ByteSize, Within(1, 1L << 40)]
    public long QueueBytes { get; set; } = 32 << 20;

    /// <summary>What happens when that many are waiting. Default <see cref="WhenFull.Drop"/>.</summary>
    public WhenFull WhenFull { get; set; }

    /// <summary>The longest that one tracing call waits for room. Default 1 second.</summary>
    public TimeSpan MaxWait { get; set; } = TimeSpan.FromSeconds(1);

    /// <summary>The longest that one attempt to send may take. Default 10 seconds.</summary>
    public TimeSpan Timeout { get; set => (field, IsTimeoutGiven) = (value, true); } = TimeSpan.FromSeconds(10);

    /// <summary>The wait before the first retry, which then doubles. Default 100 ms.</summary>
    public TimeSpan MinBackoff { get; set; } = TimeSpan.FromMilliseconds(100);

    /// <summary>The longest wait between retries. Default 10 seconds.</summary>
    public TimeSpan MaxBackoff { get; set; } = TimeSpan.FromSeconds(10);

    /// <summary>Failed attempts after which a flush gives up, and a batch that may be the cause is dropped. Default 5.</summary>
    public int MaxAttempts { get; set; } = 5;

    /// <summary>Batches that may be under way at once. With more than one, they can arrive in any order. Default 1.</summary>
    [Within(1, 64)]
    public int MaxInFlight { get; set; } = 1;

    /// <summary>Whether the user chose the value, even if it is the default, so that no variable may.</summary>
    internal bool IsBatchSizeGiven { get; private protected set; }

    /// <inheritdoc cref="IsBatchSizeGiven"/>
    internal bool IsTimeoutGiven { get; private set; }

    internal DeliveryOptions Copy() => (DeliveryOptions)MemberwiseClone();
}
