using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>A change that the application's code makes to the logging options.</summary>
internal sealed record LoggingChange(Action<LoggingOptions> Apply);

/// <summary>One checked version of the logging options, with what follows from them.</summary>
internal sealed class LogSettings
{
    private const string Path = $"{OptionsLoader.Root}.{OptionsLoader.LoggingKey}";

    public LogSettings(Tracer tracer, ConfigNode? section, IEnumerable<LoggingChange> changes)
    {
        var problems = new Problems();
        if (section is not null)
            new OptionsBinder(problems).BindSection(Options, section, Path);
        foreach (LoggingChange change in changes)
            change.Apply(Options);
        OptionsCheck.Check(Options, Path, problems);
        problems.ThrowIfAny();

        var variables = new Variables(tracer.Options.ReadVariable, (_, _) => { });
        Redactor = Redactor.From(tracer.Options.Redaction.With(Options), tracer.Recorder.Warnings);
        MetricPrefix = Options.MetricPrefix ?? variables["APP_NAME"] ?? tracer.Options.ServiceOrDefault;
        Options.Console.EscapeNewLines |= variables["HEROKU"] is not null;
    }

    public LoggingOptions Options { get; } = new();

    public Redactor? Redactor { get; }

    public string MetricPrefix { get; }

    public LogLevel SpanEvents => Options.SpanEvents;
}
