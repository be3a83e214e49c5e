using System.Data.Common;

namespace Tapping;

/// <summary>Gives each command of Microsoft.Data.SqlClient a client span. That driver has diagnostic events, and no activities.</summary>
internal sealed class SqlClientSpans : IDisposable
{
    private const string Source = "SqlClientDiagnosticListener";
    private const string Before = "Microsoft.Data.SqlClient.WriteCommandBefore";
    private const string After = "Microsoft.Data.SqlClient.WriteCommandAfter";
    private const string Failed = "Microsoft.Data.SqlClient.WriteCommandError";

    private readonly Tracer _tracer;
    private readonly DiagnosticEvents _events;

    public SqlClientSpans(Tracer tracer)
    {
        _tracer = tracer;
        _events = new DiagnosticEvents(Source, IsWanted, Handle, fault => tracer.Recorder.Warnings.Raise(
            "sql", $"A SqlClient command could not be traced: {SafeText.Describe(fault)}. Please report this, or set tapper.known-libraries = off."));
    }

    public void Dispose() => _events.Dispose();

    private static bool IsWanted(string name) => name is Before or After or Failed;

    private void Handle(string name, object data)
    {
        if (!IsWanted(name) || DiagnosticEvents.Read(data, "Command") is not DbCommand command)
            return;
        if (name == Before)
            DatabaseCommand.Start(command, _tracer, this, driverHasActivities: false);
        else
            DatabaseCommand.Of(command, this)?.Finish(command, name == Failed ? Annotate.Exception(DiagnosticEvents.Read(data, "Exception") as Exception) : default);
    }
}
