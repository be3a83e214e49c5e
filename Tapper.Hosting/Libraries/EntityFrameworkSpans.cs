using System.Collections.Concurrent;
using System.Data.Common;
using System.Diagnostics;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>Gives each Entity Framework Core command a client span. It reads EF's diagnostic events by name, and so needs no reference to it.</summary>
internal sealed class EntityFrameworkSpans : IObserver<DiagnosticListener>, IObserver<KeyValuePair<string, object?>>, IDisposable
{
    private const string Source = "Microsoft.EntityFrameworkCore";
    private const string Prefix = Source + ".Database.Command.";
    private const string Executing = Prefix + "CommandExecuting";
    private const string Executed = Prefix + "CommandExecuted";
    private const string Failed = Prefix + "CommandError";
    private const string Canceled = Prefix + "CommandCanceled";
    private const string ReaderDone = Prefix + "DataReaderDisposing";
    private const string RowsKey = "sql.rows";

    private static readonly ConcurrentDictionary<(Type, string), PropertyInfo?> s_properties = new();

    private readonly Tracer _tracer;
    private readonly string[] _bridgedSources;
    private readonly ConditionalWeakTable<DbCommand, StrongBox<TapperId>> _running = [];
    private readonly ConditionalWeakTable<DiagnosticListener, IDisposable> _subscriptions = [];
    private readonly IDisposable _listeners;

    public EntityFrameworkSpans(Tracer tracer)
    {
        (_tracer, _bridgedSources) = (tracer, [.. tracer.Options.ActivitySources]);
        _listeners = DiagnosticListener.AllListeners.Subscribe(this);
    }

    public void OnNext(DiagnosticListener value)
    {
        // By name only: once EF is told no, it does not ask again for a second.
        if (value.Name == Source)
            _subscriptions.AddOrUpdate(value, value.Subscribe(this, name => name is Executing or Executed or Failed or Canceled or ReaderDone));
    }

    public void OnNext(KeyValuePair<string, object?> value)
    {
        try
        {
            if (value.Key.StartsWith(Prefix, StringComparison.Ordinal) && Read(value.Value, "Command") is DbCommand command)
                Handle(value.Key, command, value.Value!);
        }
        catch (Exception fault)
        {
            _tracer.Recorder.Warnings.Raise("sql", $"An Entity Framework command could not be traced: {SafeText.Describe(fault)}. Please report this, or set tapper.entity-framework = off.");
        }
    }

    public void OnCompleted()
    {
    }

    public void OnError(Exception error)
    {
    }

    public void Dispose()
    {
        _listeners.Dispose();
        foreach ((_, IDisposable subscription) in _subscriptions)
            subscription.Dispose();
    }

    private static object? Read(object? data, string name) =>
        data is null ? null : s_properties.GetOrAdd((data.GetType(), name), static key => key.Item1.GetProperty(key.Item2))?.GetValue(data);

    // The statement's first word, after the comments that TagWith adds.
    private static string VerbOf(string query)
    {
        foreach (ReadOnlySpan<char> line in query.AsSpan().EnumerateLines())
        {
            ReadOnlySpan<char> text = line.TrimStart();
            int length = text.IndexOfAnyExceptInRange('A', 'z') is >= 0 and int end ? end : text.Length;
            if (length > 0)
                return text[..Math.Min(length, 16)].ToString().ToUpperInvariant();
        }
        return "SQL";
    }

    private static Delta Rows(object? count) => count is int rows and >= 0 ? Annotate.Tag(RowsKey, rows) : default;

    private void Handle(string name, DbCommand command, object data)
    {
        if (name == Executing)
        {
            Start(command);
            return;
        }
        // A query's span goes on until its rows have been read.
        if (name is not (Executed or Failed or Canceled or ReaderDone) || (name == Executed && Read(data, "Result") is DbDataReader) || !_running.Remove(command, out StrongBox<TapperId>? span))
            return;
        Tapper.FinishSpan(span.Value,
        [
            name switch
            {
                Failed => Annotate.Exception(Read(data, "Exception") as Exception),
                Canceled => Annotate.Event("canceled"),
                // EF tells only how often Read was called, which is one more than the rows if a query was read to its end.
                ReaderDone => Read(data, "RecordsAffected") is int rows and >= 0 ? Rows(rows) : Annotate.Tag("sql.reads", Read(data, "ReadCount")),
                _ => Read(data, "ExecuteMethod")?.ToString() == "ExecuteNonQuery" ? Rows(Read(data, "Result")) : default,
            },
        ]);
    }

    private void Start(DbCommand command)
    {
        TapperId current = Ambient.Current;
        // A driver whose own activities are bridged records the command already.
        if (current.Trace is not RecordedTrace || Tracer.Of(current) != _tracer || (command.GetType().Namespace is "Npgsql" or "MySqlConnector" && _bridgedSources.MatchesAny(command.GetType().Namespace)))
            return;
        string? database = command.Connection?.Database;
        _running.AddOrUpdate(command, new(Tapper.StartSpan(
            current, VerbOf(command.CommandText), kind: SpanKind.Client, remote: string.IsNullOrEmpty(database) ? null : new ServiceEndpoint(database), annotations: [Annotate.SqlQuery(command.CommandText)])));
    }
}
