namespace Tapping;

internal static class Rounds
{
    private const int WarmUpRounds = 2;

    public static List<T>[] TakeTurns<T>(int rounds, params Func<T>[] contenders)
    {
        List<T>[] results = [.. contenders.Select(_ => new List<T>())];
        for (int round = -WarmUpRounds; round < rounds; round++)
        {
            for (int i = 0; i < contenders.Length; i++)
            {
                T result = contenders[i]();
                if (round >= 0)
                    results[i].Add(result);
            }
        }
        return results;
    }

    public static double Median<T>(this IReadOnlyCollection<T> values, Func<T, double> select) => values.Select(select).Order().ElementAt(values.Count / 2);
}
