namespace Tapping;

/// <summary>What the whole process spent on one unit of work.</summary>
internal readonly record struct Cost(double CpuMicros, double Bytes)
{
    public static Cost Measure(int units, Action work)
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        long bytes = GC.GetTotalAllocatedBytes(precise: true);
        TimeSpan cpu = Environment.CpuUsage.TotalTime;
        work();
        return new Cost((Environment.CpuUsage.TotalTime - cpu).TotalMicroseconds / units, (double)(GC.GetTotalAllocatedBytes(precise: true) - bytes) / units);
    }

    /// <summary>The median cost of each contender. They take turns, so that the machine's moods hit all alike.</summary>
    public static Cost[] Compare(int rounds, params Func<Cost>[] contenders) =>
    [
        .. Rounds.TakeTurns(rounds, contenders).Select(costs => new Cost(costs.Median(cost => cost.CpuMicros), costs.Median(cost => cost.Bytes))),
    ];
}
