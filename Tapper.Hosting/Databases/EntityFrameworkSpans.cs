using System.Data.Common;

namespace Tapping;

/// <summary>Gives each Entity Framework Core command a client span.</summary>
internal sealed class EntityFrameworkSpans : IDisposable
{
    private const string Source = "Microsoft.EntityFrameworkCore";
    private const string Prefix = Source + ".Database.Command.";
    private const string Executing = Prefix + "CommandExecuting";
    private const string Executed = Prefix + "CommandExecuted";
    private const string Failed = Prefix + "CommandError";
    private const string Canceled = Prefix + "CommandCanceled";
    private const string ReaderDone = Prefix + "DataReaderDisposing";
    private const string RowsKey = "sql.rows";

    private static readonly EventProperty s_exception = new("Exception");
    private static readonly EventProperty s_recordsAffected = new("RecordsAffected");
    private static readonly EventProperty s_readCount = new("ReadCount");
    private static readonly EventProperty s_executeMethod = new("ExecuteMethod");
    private static readonly EventProperty s_result = new("Result");
    private static readonly EventProperty s_command = new("Command");
    private static readonly EventProperty s_commandSource = new("CommandSource");

    private readonly Tracer _tracer;
    private readonly RecentServers _servers;
    private readonly string[] _listedSources;
    private readonly DiagnosticEvents _events;

    public EntityFrameworkSpans(Tracer tracer)
    {
        _tracer = tracer;
        _servers = new RecentServers(tracer.Recorder);
        _listedSources = [.. tracer.Options.ActivitySources];
        // By name only: once EF is told no, it does not ask again for a second.
        _events = new DiagnosticEvents(Source, IsWanted, Handle, fault => tracer.Recorder.Warnings.Raise(
            "sql", $"An Entity Framework command could not be traced: {SafeText.Describe(fault)}. Please report this, or set tapper.entity-framework = off."));
    }

    public void Dispose() => _events.Dispose();

    private static bool IsWanted(string name) => name is Executing or Executed or Failed or Canceled or ReaderDone;

    private static Delta Rows(object? count) => count is int rows and >= 0 ? Annotate.Tag(RowsKey, rows) : default;

    // One SaveChanges of several commands has one transaction.
    private static Delta BatchOf(DbCommand command, object data) =>
        command.Transaction is { } transaction && s_commandSource.Of(data)?.ToString() == "SaveChanges" ? Annotate.Batch(transaction) : default;

    private static Delta OutcomeOf(string name, object data) => name switch
    {
        Failed => Annotate.Exception(s_exception.Of(data) as Exception),
        Canceled => Annotate.Event(EventNames.Canceled),
        ReaderDone when s_recordsAffected.Of(data) is int rows and >= 0 => Rows(rows),
        // EF tells only how often Read was called, which is one more than the rows if a query was read to its end.
        ReaderDone => Annotate.Tag("sql.reads", s_readCount.Of(data)),
        _ => s_executeMethod.Of(data)?.ToString() == "ExecuteNonQuery" ? Rows(s_result.Of(data)) : default,
    };

    private void Handle(string name, object data)
    {
        if (!IsWanted(name) || s_command.Of(data) is not DbCommand command)
            return;
        if (name == Executing)
        {
            Start(command, data);
            return;
        }
        if (DatabaseCommand.Of(command, this) is not { } span)
            return;
        // A query's span goes on until its rows have been read.
        if (name == Executed && s_result.Of(data) is DbDataReader)
            span.Answered();
        else
            span.Finish(command, OutcomeOf(name, data));
    }

    private void Start(DbCommand command, object data)
    {
        string? driver = command.GetType().Namespace;
        bool hasActivities = driver is "Npgsql" or "MySqlConnector";
        // A user who lists the driver's source wants its own span.
        if (!hasActivities || !_listedSources.MatchesAny(driver))
            DatabaseCommand.Start(command, _tracer, _servers, this, hasActivities, BatchOf(command, data));
    }
}
