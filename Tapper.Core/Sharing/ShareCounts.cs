namespace Tapping;

/// <summary>The counts behind <see cref="SharingStats"/>. Any thread may add to them, with <see cref="Interlocked"/>.</summary>
internal sealed class ShareCounts
{
    public long Sent;
    public long NotSent;
    public long Obeyed;
    public long Ignored;
    public long TooLate;
    public long BadMessages;

    public SharingStats Read(long heldBytes, string? problem) => new()
    {
        IdsSent = Volatile.Read(ref Sent),
        IdsNotSent = Volatile.Read(ref NotSent),
        IdsObeyed = Volatile.Read(ref Obeyed),
        IdsIgnored = Volatile.Read(ref Ignored),
        IdsTooLate = Volatile.Read(ref TooLate),
        BadMessages = Volatile.Read(ref BadMessages),
        HeldBytes = heldBytes,
        Problem = problem,
    };
}
