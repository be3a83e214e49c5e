using BenchmarkDotNet.Running;
using Tapping;

Dictionary<string, Action> suites = new()
{
    ["trace"] = TraceSuite.Run,
    ["calls"] = () => BenchmarkRunner.Run<SingleCalls>(args: args[1..]),
    ["profile"] = TraceSuite.RunForProfiler,
};

if (args.Length == 0 || !suites.TryGetValue(args[0], out Action? suite))
{
    Console.Error.WriteLine($"Usage: dotnet run -c Release --project benchmarks -- {string.Join('|', suites.Keys)}");
    return 2;
}
suite();
return 0;
