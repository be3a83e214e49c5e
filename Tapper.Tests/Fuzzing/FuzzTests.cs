using System.Text;
using CsCheck;

namespace Tapping;

public class FuzzTests
{
    public static TheoryData<string> Targets => [.. FuzzTargets.All.Keys];

    [Theory]
    [MemberData(nameof(Targets))]
    public void A_parser_takes_its_seeds_cut_short_or_with_a_byte_changed(string target)
    {
        (Action<byte[]> check, string[] seeds) = FuzzTargets.All[target];
        foreach (byte[] seed in seeds.Select(Encoding.UTF8.GetBytes))
        {
            check(seed);
            foreach ((int at, byte other) in Gen.Select(Gen.Int[0, seed.Length - 1], Gen.Byte).Cases(100))
            {
                check(seed[..at]);
                check([.. seed[..at], other, .. seed[(at + 1)..]]);
            }
        }
    }

    // The script beside this file runs these two as programs.
    internal static void WriteSeeds()
    {
        foreach ((string target, (_, string[] seeds)) in FuzzTargets.All)
        {
            foreach ((int index, string seed) in seeds.Index())
                File.WriteAllText(Path.Combine(Directory.CreateDirectory(target).FullName, $"{index}"), seed);
        }
    }

    internal static void Fuzz() => SharpFuzz.Fuzzer.OutOfProcess.Run(stream =>
    {
        using var input = new MemoryStream();
        stream.CopyTo(input);
        FuzzTargets.All[Environment.GetEnvironmentVariable("FUZZ_TARGET")].Check(input.ToArray());
    });
}
