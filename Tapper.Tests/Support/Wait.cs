using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Tapping;

internal static class Wait
{
    /// <summary>Reached only by a test that is about to fail. Set the variable to see such a test fail sooner.</summary>
    public static readonly TimeSpan Patience =
        TimeSpan.FromSeconds(int.TryParse(Environment.GetEnvironmentVariable("TAPPER_TEST_PATIENCE"), out int seconds) ? seconds : 60);

    public static Task Until(Func<bool> condition, [CallerArgumentExpression(nameof(condition))] string text = "") => Until(condition, () => text);

    public static async Task Until(Func<bool> condition, Func<string> describe)
    {
        long start = Stopwatch.GetTimestamp();
        while (!condition())
        {
            if (Stopwatch.GetElapsedTime(start) > Patience)
                Assert.Fail($"Never came true: {describe()}");
            await Task.Delay(1);
        }
    }
}
