using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Tapping;

internal static class Wait
{
    /// <summary>Reached only by a test that is about to fail.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static async Task Until(Func<bool> condition, [CallerArgumentExpression(nameof(condition))] string text = "")
    {
        long start = Stopwatch.GetTimestamp();
        while (!condition())
        {
            Assert.True(Stopwatch.GetElapsedTime(start) < Patience, $"Never came true: {text}");
            await Task.Delay(1);
        }
    }
}
