using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;

namespace Tapping;

/// <summary>The calls of one standard trace, under BenchmarkDotNet.</summary>
[MemoryDiagnoser]
[InProcess]
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByParams)]
public class SingleCalls
{
    private const int Traces = 5_000;

    private Contender _ours = null!;
    private Contender _theirs = null!;

    [Params(true, false)]
    public bool Sampled { get; set; }

    [GlobalSetup]
    public void SetUp() =>
        (_ours, _theirs) = (new TapperContender(new ZipkinOptions(), Sampled ? 1 : 0), new OpenTelemetryContender(Exporters.Zipkin, Sampled));

    [GlobalCleanup]
    public void CleanUp()
    {
        _ours.Dispose();
        _theirs.Dispose();
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Traces)]
    public void WithOpenTelemetry() => Run(_theirs);

    [Benchmark(OperationsPerInvoke = Traces)]
    public void WithTapper() => Run(_ours);

    private void Run(Contender contender) => contender.Deliver(Sampled ? Traces : 0, () =>
    {
        for (int i = 0; i < Traces; i++)
            contender.Trace(i);
    });
}
