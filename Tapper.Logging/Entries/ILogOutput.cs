namespace Tapping;

/// <summary>Your own destination for log entries. It is called on a thread of its own, one call at a time.</summary>
public interface ILogOutput
{
    /// <summary>Called once, before any entry. By default it calls <see cref="Configure"/>.</summary>
    void Start(IReadOnlyDictionary<string, string> settings) => Configure(settings);

    /// <summary>Called when the logging settings change while running.</summary>
    void Configure(IReadOnlyDictionary<string, string> settings)
    {
    }

    /// <summary>Takes one entry, which it may keep. If it throws, the entry counts as dropped.</summary>
    void Write(LogEntry entry);

    /// <summary>Returns once all that it has taken is where it belongs.</summary>
    void Flush()
    {
    }
}
