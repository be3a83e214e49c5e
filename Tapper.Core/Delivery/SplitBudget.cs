namespace Tapping;

/// <summary>Bounds the search for the entries that a receiver cannot read, since one that refuses everything looks the same at first.</summary>
internal sealed class SplitBudget(TimeProvider time)
{
    // Enough to find a few bad entries in a full batch.
    private const int MostInARow = 32;

    // Without this, batches that each hold one bad entry would never get a search again.
    private static readonly TimeSpan s_rest = TimeSpan.FromSeconds(10);

    private int _left = MostInARow;
    private long _lastTaken;

    public bool TryTake()
    {
        if (_left == 0 && time.GetElapsedTime(_lastTaken) < s_rest)
            return false;
        if (_left == 0)
            Renew();
        _left--;
        _lastTaken = time.GetTimestamp();
        return true;
    }

    public void Renew() => _left = MostInARow;
}
