using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>A change that the application's code makes to the logging options.</summary>
internal sealed record LoggingChange(Action<LoggingOptions> Apply);

/// <summary>One checked version of the logging options, with what follows from them.</summary>
internal sealed class LogSettings
{
    private const string Path = $"{OptionsLoader.Root}.{OptionsLoader.LoggingKey}";

    private readonly Warnings _warnings;
    private readonly ILogOutput[] _namedOutputs;

    public LogSettings(Tracer tracer, ConfigNode? section, IEnumerable<LoggingChange> changes)
    {
        _warnings = tracer.Recorder.Warnings;
        var problems = new Problems();
        if (section is not null)
            new OptionsBinder(problems).BindSection(Options, section, Path);
        _namedOutputs = [.. Options.Outputs.Select(own => own.Output).OfType<ILogOutput>()];
        foreach (LoggingChange change in changes)
            change.Apply(Options);
        OptionsCheck.Check(Options, Path, problems);
        problems.ThrowIfAny();

        var variables = new Variables(tracer.Options.ReadVariable, null);
        Redactor = Redactor.From(tracer.Options.Redaction.With(Options), tracer.Recorder.Callbacks);
        MetricPrefix = Options.MetricPrefix ?? variables["APP_NAME"] ?? tracer.Options.ServiceOrDefault;
    }

    public LoggingOptions Options { get; } = new();

    public Redactor? Redactor { get; }

    public string MetricPrefix { get; }

    public LogLevel SpanEvents => Options.SpanEvents;

    /// <summary>Reading the settings made the outputs that they name, and code may have made its own again. Only the first ones run.</summary>
    public void DisposeOutputsExcept(ILogOutput[] running)
    {
        IEnumerable<ILogOutput> remade = Options.Outputs.Zip(running)
            .Where(pair => pair.First.Output!.GetType() == pair.Second.GetType())
            .Select(pair => pair.First.Output!);
        foreach (IDisposable unused in _namedOutputs.Concat(remade).Except<object>(running, ReferenceEqualityComparer.Instance).OfType<IDisposable>())
        {
            try
            {
                unused.Dispose();
            }
            catch (Exception fault)
            {
                _warnings.Raise("dispose", $"Disposing a spare {unused.GetType().Name} threw {SafeText.Describe(fault)}.");
            }
        }
    }
}
