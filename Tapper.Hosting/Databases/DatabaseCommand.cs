using System.Data.Common;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>The one span of an ADO.NET command. Entity Framework and its driver may both announce the command, and the first to do so gets the span.</summary>
internal sealed class DatabaseCommand
{
    private static readonly ConditionalWeakTable<DbCommand, DatabaseCommand> s_running = [];
    private static readonly string[] s_usualVerbs = ["SELECT", "INSERT", "UPDATE", "DELETE"];
    private static readonly AsyncLocal<DatabaseCommand?> s_executing = new();

    private readonly object _owner;
    private volatile bool _isExecuting = true;

    private DatabaseCommand(TapperId id, object owner) => (Id, _owner) = (id, owner);

    public TapperId Id { get; }

    /// <summary>Whether an activity that a driver starts now is for a command that has its span already.</summary>
    public static bool IsExecuting => s_executing.Value is { _isExecuting: true };

    /// <summary>Starts the command's span, if the current trace is this tracer's and nobody else has.</summary>
    /// <param name="command">The command, whose parameters are never read.</param>
    /// <param name="tracer">The tracer that listens.</param>
    /// <param name="servers">Its recent servers.</param>
    /// <param name="owner">Who will finish the span.</param>
    /// <param name="driverHasActivities">Whether the driver is about to start an activity for it.</param>
    /// <param name="batch">Marks it as one of a batch, if it is.</param>
    public static void Start(DbCommand command, Tracer tracer, RecentServers servers, object owner, bool driverHasActivities, Delta batch = default)
    {
        TapperId current = Ambient.Current;
        if (!current.MayHaveRecordedChildren || Tracer.Of(current) != tracer)
            return;
        if (s_running.TryGetValue(command, out DatabaseCommand? earlier) && earlier._owner != owner)
            return;
        string query = command.CommandText;
        DatabaseServer server = servers.Of(command);
        TapperId id = Tapper.Integration.StartChild(
            current, VerbOf(query), SpanKind.Client,
            annotations: [Annotate.Remote(server.Endpoint), Annotate.SqlQuery(query), Annotate.Conventions(server.Conventions)]);
        if (batch.Subject is not null)
            Tapper.UpdateSpan(id, batch);
        var started = new DatabaseCommand(id, owner);
        s_running.AddOrUpdate(command, started);
        if (driverHasActivities)
            s_executing.Value = started;
    }

    /// <summary>The command's span, if this owner started it and has not finished it.</summary>
    public static DatabaseCommand? Of(DbCommand command, object owner) =>
        s_running.TryGetValue(command, out DatabaseCommand? running) && running._owner == owner ? running : null;

    /// <summary>Notes that the driver has answered, so that its next activity is another command's.</summary>
    public void Answered() => _isExecuting = false;

    public void Finish(DbCommand command, Delta outcome)
    {
        Answered();
        s_running.Remove(command);
        Tapper.FinishSpan(Id, [outcome]);
    }

    // The statement's first word, after the comments that TagWith adds.
    private static string VerbOf(string query)
    {
        foreach (string verb in s_usualVerbs)
        {
            if (query.StartsWith(verb, StringComparison.Ordinal) && query.AsSpan(verb.Length) is [' ', ..])
                return verb;
        }

        foreach (ReadOnlySpan<char> line in query.AsSpan().EnumerateLines())
        {
            ReadOnlySpan<char> text = line.TrimStart();
            int length = text.IndexOfAnyExceptInRange('A', 'z') is >= 0 and int end ? end : text.Length;
            if (length > 0)
                return text[..Math.Min(length, 16)].ToString().ToUpperInvariant();
        }
        return "SQL";
    }
}
