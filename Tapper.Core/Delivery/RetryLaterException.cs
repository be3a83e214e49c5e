namespace Tapping;

/// <summary>Thrown by a reporter whose destination is unavailable for now, so that the batch stays queued.</summary>
/// <param name="message">What went wrong, for warnings and stats.</param>
/// <param name="retryAfter">The least time to wait, if the destination named one.</param>
/// <param name="innerException">The cause.</param>
public sealed class RetryLaterException(string message, TimeSpan? retryAfter = null, Exception? innerException = null)
    : Exception(message, innerException)
{
    /// <summary>The least time to wait, if the destination named one.</summary>
    public TimeSpan? RetryAfter { get; } = retryAfter;
}
