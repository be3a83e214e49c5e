using System.Globalization;
using System.Text;

namespace Tapping;

public sealed class JsonTextTests
{
    [Fact]
    public void A_short_decimal_is_written_as_dotnet_writes_it()
    {
        var random = new Random(7);
        var json = new ByteBuffer();
        for (int i = 0; i < 100_000; i++)
        {
            double value = random.NextInt64(1, (long)Math.Pow(10, random.Next(1, 14))) / 10_000.0;
            json.Length = 0;
            Assert.True(json.TryWriteShortDecimal(value));
            Assert.Equal(value.ToString(CultureInfo.InvariantCulture), Encoding.ASCII.GetString(json.Written));
        }
        Assert.DoesNotContain(new List<double> { 0, -1.5, 0.00001, 0.12345, 1e20, double.NaN }, json.TryWriteShortDecimal);
    }
}
