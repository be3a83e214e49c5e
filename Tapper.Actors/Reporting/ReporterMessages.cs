namespace Tapping;

internal sealed record FlushReporter(TaskCompletionSource<bool> Done);

internal sealed record HaltReporter(TaskCompletionSource<bool> Done);

/// <summary>Its queue has new items, or a batch has waited long enough.</summary>
internal sealed class SendWhatIsDue
{
    public static readonly SendWhatIsDue Instance = new();
}
