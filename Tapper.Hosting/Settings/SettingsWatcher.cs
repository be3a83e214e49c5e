using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Primitives;

namespace Tapping;

/// <summary>Applies edits of <c>enabled</c>, <c>sampling</c> and <c>logging</c> to a running tracer.</summary>
internal sealed partial class SettingsWatcher : IDisposable
{
    // Reading the text also notices a swapped link, as Kubernetes makes, which file system events miss.
    private static readonly TimeSpan s_interval = TimeSpan.FromSeconds(1);

    private readonly Lock _lock = new();
    private readonly HostedSettings _settings;
    private readonly Tracer _tracer;
    private readonly ILogger _logger;
    private readonly ITimer? _timer;
    private readonly IDisposable _sectionWatch;
    private TracerOptions _applied;
    private string? _lastSeen;

    public SettingsWatcher(HostedSettings settings, Tracer tracer, ILogger logger)
    {
        _settings = settings;
        _tracer = tracer;
        _logger = logger;
        _applied = tracer.Options;
        using AsyncFlowControl? noCapture = ExecutionContext.IsFlowSuppressed() ? null : ExecutionContext.SuppressFlow();
        _sectionWatch = ChangeToken.OnChange(settings.WatchSection, () => Guard(Apply));
        if (settings.HasFile)
            _timer = tracer.Options.TimeProvider.CreateTimer(_ => Guard(CheckFile), null, s_interval, s_interval);
    }

    public void Dispose()
    {
        _timer?.Dispose();
        _sectionWatch.Dispose();
    }

    // A file that is empty, or differs from a moment ago, may be half written.
    private void CheckFile()
    {
        string? before = _lastSeen;
        _lastSeen = _settings.ReadFile();
        if (_lastSeen == before && _lastSeen != _settings.LoadedText && _lastSeen.Length > 0)
            Apply();
    }

    private void Apply()
    {
        if (!_settings.HasChanged)
            return;
        TracerOptions options = _settings.Load();
        VariableDefaults.Apply(options, new Variables(options.ReadVariable, null));
        _settings.Edited?.Invoke(options);
        // Code may have changed the running tracer, and keeps its say on every key that the edit left alone.
        if (!OptionsEdit.AreSame(_applied.Sampling, options.Sampling))
            _tracer.UpdateSampling(OptionsEdit.Apply(_applied.Sampling, options.Sampling, _tracer.Sampling));
        if (!OptionsEdit.AreSame(_applied.Sampling.Share, options.Sampling.Share))
            _tracer.Recorder.Warnings.Raise("share edit", "The edit of tapper.sampling.share takes effect only when the application restarts.");
        if (options.Enabled != _applied.Enabled)
            _tracer.Enabled = options.Enabled;
        _applied = options;
        // Reading the settings made the reporters that they name.
        foreach (CustomReporterOptions unused in options.Reporters.OfType<CustomReporterOptions>().Where(reporter => reporter.IsOwned))
            (unused.Reporter as IDisposable)?.Dispose();
        LogApplied(_logger);
    }

    private void Guard(Action step)
    {
        try
        {
            lock (_lock)
                step();
        }
        catch (Exception fault)
        {
            string cause = fault is TapperConfigurationException invalid ? string.Join(" ", invalid.Problems) : SafeText.Describe(fault);
            string topic = $"reload {cause.GetHashCode(StringComparison.Ordinal) & 0xff}";
            _tracer.Recorder.Warnings.Raise(topic, $"The edited settings were not applied, and the old ones stay. {cause}");
        }
    }

    [LoggerMessage(
        EventId = 2,
        Level = LogLevel.Information,
        Message = "Tapper applied its edited settings for 'enabled', 'sampling' and 'logging'. Other keys need a restart.")]
    private static partial void LogApplied(ILogger logger);
}
