namespace Tapping;

/// <summary>Runs the user's output at one place in the list of outputs.</summary>
internal sealed class UsersOutput(ILogOutput output, int index, Warnings warnings) : OutputPump(output.GetType().Name, warnings)
{
    private bool _isStarted;
    private Action? _start;

    protected override int Capacity => 1024;

    protected override TimeSpan Patience => TimeSpan.FromSeconds(1);

    public override void Configure(LoggingOptions options)
    {
        if (options.Outputs.ElementAtOrDefault(index) is not { } own || own.Output!.GetType() != output.GetType())
            return;
        MinLevel = own.MinLevel;
        var settings = new Dictionary<string, string>(own.Settings, StringComparer.OrdinalIgnoreCase);
        if (!_isStarted)
            _start = () => output.Start(settings);
        Post(_isStarted ? () => Try(() => output.Configure(settings)) : StartOnce);
        _isStarted = true;
    }

    protected override int Write(List<LogEntry> entries)
    {
        // The first entries may reach the thread together with the chore that starts the output.
        StartOnce();
        return entries.Count(entry => Try(() => output.Write(entry)));
    }

    protected override int WriteAfterStop(List<LogEntry> entries) => 0;

    protected override void Flush() => output.Flush();

    protected override void Stop() => (output as IDisposable)?.Dispose();

    private void StartOnce()
    {
        if (Interlocked.Exchange(ref _start, null) is { } start)
            Try(start);
    }
}
