using System.Collections.Frozen;

namespace Tapping;

/// <summary>The rates that a destination last asked for. The empty name is the fallback.</summary>
internal sealed class ServiceRates
{
    private static readonly SampleRate s_untold = new(1, Decider.Default);

    private volatile Table? _table;

    public SampleRate For(string service) => _table?.For(service) ?? s_untold;

    /// <param name="rates">The rate of each service, under the destination's spelling of its name.</param>
    /// <param name="spell">Gives that spelling.</param>
    public void Replace(IReadOnlyDictionary<string, double> rates, Func<string, string> spell) =>
        _table = new Table(rates.ToFrozenDictionary(pair => pair.Key, pair => new SampleRate(pair.Value, Decider.Destination)), spell);

    private sealed class Table(FrozenDictionary<string, SampleRate> rates, Func<string, string> spell)
    {
        private Tuple<string, SampleRate?>? _last;

        public SampleRate? For(string service)
        {
            Tuple<string, SampleRate?>? last = _last;
            if (last?.Item1 != service)
                _last = last = new(service, rates.GetValueOrDefault(service) ?? rates.GetValueOrDefault(spell(service)) ?? rates.GetValueOrDefault(""));
            return last.Item2;
        }
    }
}

/// <summary>What a tracer's reporters have to say about sampling. One that supplies rates also wants the traces that are passed over.</summary>
internal sealed record ReporterAdvice(SamplingPriority? DefaultPriority, ServiceRates? Rates)
{
    /// <summary>Whether other instances may keep any trace, so that all must be recorded.</summary>
    public bool IsSharing { get; init; }
}
