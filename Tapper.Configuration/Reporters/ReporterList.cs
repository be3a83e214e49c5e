using System.Collections.ObjectModel;

namespace Tapping;

/// <summary>A tracer's reporters.</summary>
public sealed class ReporterList : Collection<ReporterOptions>
{
    /// <summary>Adds a reporter with the default delivery settings.</summary>
    public void Add(IReporter reporter) => Add(new CustomReporterOptions(reporter));

    /// <summary>The reporters with their names, numbered where they would repeat.</summary>
    internal IEnumerable<(string Name, ReporterOptions Options)> Named()
    {
        var seen = new Dictionary<string, int>();
        foreach (ReporterOptions reporter in this)
        {
            string name = reporter.Name ?? reporter.TypeName;
            int count = seen[name] = seen.GetValueOrDefault(name) + 1;
            yield return (count == 1 ? name : $"{name}-{count}", reporter);
        }
    }

    /// <inheritdoc/>
    protected override void InsertItem(int index, ReporterOptions item) => base.InsertItem(index, item ?? throw new ArgumentNullException(nameof(item)));
}
