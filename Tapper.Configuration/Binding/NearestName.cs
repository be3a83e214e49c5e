namespace Tapping;

/// <summary>Finds what a misspelt name was meant to be.</summary>
internal static class NearestName
{
    private const int LongestCompared = 200;

    /// <summary>A sentence that offers the nearest name, or all of them if none is near.</summary>
    public static string Offer(string written, IEnumerable<string> known)
    {
        List<string> names = [.. known];
        return names.MinBy(name => Distance(written, name)) is { } nearest && Distance(written, nearest) <= Math.Max(2, nearest.Length / 3)
            ? $"Did you mean {nearest}?"
            : $"Choose from: {string.Join(", ", names)}.";
    }

    /// <summary>Insertions, deletions, changes and swaps of neighbours.</summary>
    public static int Distance(string written, string name)
    {
        string a = Setting.Fold(SafeText.Cut(written, LongestCompared)), b = Setting.Fold(name);
        int[,] cost = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    cost[i, j] = i + j;
                    continue;
                }
                int byAddingOrRemoving = Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1;
                int byReplacing = cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                cost[i, j] = Math.Min(byAddingOrRemoving, byReplacing);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
            }
        }
        return cost[a.Length, b.Length];
    }
}
