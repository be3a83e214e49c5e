using System.Data.Common;

namespace Tapping;

/// <summary>Gives each command of Microsoft.Data.SqlClient a client span. That driver has diagnostic events, and no activities.</summary>
internal sealed class SqlClientSpans : IDisposable
{
    private const string Source = "SqlClientDiagnosticListener";
    private const string Before = "Microsoft.Data.SqlClient.WriteCommandBefore";
    private const string After = "Microsoft.Data.SqlClient.WriteCommandAfter";
    private const string Failed = "Microsoft.Data.SqlClient.WriteCommandError";

    private static readonly EventProperty s_command = new("Command");
    private static readonly EventProperty s_exception = new("Exception");

    private readonly Tracer _tracer;
    private readonly RecentServers _servers;
    private readonly DiagnosticEvents _events;

    public SqlClientSpans(Tracer tracer)
    {
        _tracer = tracer;
        _servers = new RecentServers(tracer.Recorder);
        _events = new DiagnosticEvents(Source, IsWanted, Handle, fault => tracer.Recorder.Warnings.Raise(
            "sql", $"A SqlClient command could not be traced: {SafeText.Describe(fault)}. Please report this, or set tapper.known-libraries = off."));
    }

    public void Dispose() => _events.Dispose();

    private static bool IsWanted(string name) => name is Before or After or Failed;

    private void Handle(string name, object data)
    {
        if (!IsWanted(name) || s_command.Of(data) is not DbCommand command)
            return;
        if (name == Before)
            DatabaseCommand.Start(command, _tracer, _servers, this, driverHasActivities: false);
        else
            DatabaseCommand.Of(command, this)?.Finish(command, name == Failed ? Annotate.Exception(s_exception.Of(data) as Exception) : default);
    }
}
