namespace Tapping;

/// <summary>A count for each <see cref="DropReason"/>, safe to add to from any thread.</summary>
internal sealed class DropCounts
{
    private static readonly DropReason[] s_reasons = Enum.GetValues<DropReason>();

    private readonly long[] _counts = new long[s_reasons.Length];

    public long Total => _counts.Sum();

    public void Add(DropReason reason, long count) => Interlocked.Add(ref _counts[(int)reason], count);

    /// <summary>Adds the counts above zero to a tally, and returns their sum.</summary>
    public long AddTo(Dictionary<DropReason, long> tally)
    {
        long sum = 0;
        foreach (DropReason reason in s_reasons)
        {
            long count = Volatile.Read(ref _counts[(int)reason]);
            if (count > 0)
                tally[reason] = tally.GetValueOrDefault(reason) + count;
            sum += count;
        }
        return sum;
    }
}
