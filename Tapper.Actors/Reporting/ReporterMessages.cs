namespace Tapping;

/// <summary>The items that one slice of work produced for a reporter.</summary>
internal sealed record Parcel<TItem>((TItem Item, bool WaitedForRoom)[] Items, Action OnQueued);

internal sealed record FlushReporter(TaskCompletionSource<bool> Done);

internal sealed record HaltReporter(TaskCompletionSource<bool> Done);

internal sealed class ReporterAlarm
{
    public static readonly ReporterAlarm Instance = new();
}
