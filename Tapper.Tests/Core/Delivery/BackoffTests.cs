using Microsoft.Extensions.Time.Testing;

namespace Tapping;

public class BackoffTests
{
    [Fact]
    public void Waits_double_up_to_the_limit_and_have_jitter()
    {
        var time = new FakeTimeProvider();
        var backoff = new Backoff(new DeliveryOptions { MaxBackoff = TimeSpan.FromSeconds(1) }, time, new Random(1));
        var waits = new List<double>();
        foreach (int ceiling in new[] { 100, 200, 400, 800, 1000, 1000, 1000 })
        {
            backoff.Fail();
            waits.Add(time.GetElapsedTime(time.GetTimestamp(), backoff.NotBefore).TotalMilliseconds);
            Assert.InRange(waits[^1], ceiling / 2, ceiling);
        }
        Assert.Distinct(waits);
    }
}
