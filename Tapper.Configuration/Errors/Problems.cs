namespace Tapping;

/// <summary>Gathers all that is wrong with a configuration, for one error.</summary>
internal sealed class Problems
{
    private const int MostShown = 50;
    private const int LongestShown = 400;

    private readonly List<string> _found = [];
    private readonly Dictionary<string, string> _origins = [];

    /// <summary>Remembers where a key was set, for faults that are found later.</summary>
    public void NoteOrigin(string key, string origin) => _origins[key] = origin;

    public void Add(string key, string cause, string? origin = null)
    {
        origin ??= _origins.GetValueOrDefault(key);
        string problem = SafeText.Cut(origin is null ? $"{key}: {cause}" : $"{key} ({origin}): {cause}", LongestShown);
        if (_found.Count < MostShown && !_found.Contains(problem))
            _found.Add(problem);
    }

    /// <summary>The error for a fault after which reading cannot go on.</summary>
    public TapperConfigurationException Fatal(string place, string cause)
    {
        Add(place, cause);
        return new TapperConfigurationException(_found);
    }

    public void ThrowIfAny()
    {
        if (_found.Count > 0)
            throw new TapperConfigurationException(_found);
    }
}
