using System.Net;
using System.Net.Http.Headers;

namespace Tapping;

/// <summary>One receiver's protocol. Entries are encoded one by one as they are queued, and framed when they are sent.</summary>
internal abstract class WireFormat<TItem>
{
    public abstract string ContentType { get; }

    public abstract int CountOf(TItem item);

    /// <summary>Appends one entry, on the engine's thread, and returns what <see cref="Frame"/> groups it by.</summary>
    public abstract object? Encode(TItem item, int index, ByteBuffer buffer);

    /// <summary>Writes a batch's body, and any headers that depend on it.</summary>
    public abstract void Frame(EncodedEntries entries, ByteBuffer body, HttpHeaders headers);

    /// <summary>Reads the body of a reply that accepts a batch, off the engine's thread. Whatever it holds, the batch was accepted.</summary>
    public virtual SendResult ReadAcceptance(ReadOnlySpan<byte> reply) => SendResult.Accepted;

    /// <summary>The UTF-8 text in the body of a refusal.</summary>
    public virtual ReadOnlySpan<byte> ReasonIn(ReadOnlySpan<byte> reply) => reply;

    public virtual SendOutcome OutcomeOf(HttpStatusCode status) => (int)status switch
    {
        >= 200 and < 300 => SendOutcome.Accepted,
        413 => SendOutcome.TooLarge,
        408 or 429 or 502 or 503 or 504 => SendOutcome.Unavailable,
        >= 500 => SendOutcome.Failed,
        _ => SendOutcome.Rejected,
    };
}
