using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>
/// Follows queries on the application's threads, and takes a stack once one has crossed a threshold, while its caller may
/// still be on that stack. Each method gives the place to record on the span, or null.
/// </summary>
internal sealed class QueryLocator(FindingOptions options, TimeProvider time)
{
    private const int MostTracked = 1024;
    private const int MostStacksInTrace = 16;

    private readonly ConditionalWeakTable<TracePart, QueriesOfTrace> _traces = [];

    // A slow async query ends on a stack without its caller. So its shape is remembered, and its next start is located.
    private readonly ConcurrentDictionary<string, bool> _slowShapes = new();

    /// <param name="trace">The span's trace.</param>
    /// <param name="span">The span, which is a client's or has a statement.</param>
    /// <param name="parent">Its parent.</param>
    /// <param name="statement">Null if a driver will tell it only later.</param>
    public CodeLocation? Started(TracePart trace, ulong span, ulong parent, string? statement)
    {
        QueriesOfTrace queries = _traces.GetOrCreateValue(trace);
        lock (queries)
        {
            if (queries.Open.Count < MostTracked)
                queries.Open[span] = (time.GetTimestamp(), null);
            if (statement is not null)
                return NoteStatement(queries, span, parent, statement);
            // The last repeat came to light too late for its stack, and this may be the next.
            return queries.ParentsToLocate.Remove(parent) ? TakeStack(queries) : null;
        }
    }

    /// <summary>For a span that learns its statement after its start.</summary>
    public CodeLocation? Described(TracePart trace, ulong span, ulong parent, string statement)
    {
        QueriesOfTrace queries = _traces.GetOrCreateValue(trace);
        lock (queries)
            return NoteStatement(queries, span, parent, statement);
    }

    public CodeLocation? Finishing(TracePart trace, ulong span)
    {
        if (!_traces.TryGetValue(trace, out QueriesOfTrace? queries))
            return null;
        lock (queries)
        {
            if (!queries.Open.Remove(span, out var query) || query.Shape is null || time.GetElapsedTime(query.StartedAt) < options.SlowQuery)
                return null;
            if (_slowShapes.Count < MostTracked)
                _slowShapes.TryAdd(query.Shape, true);
            return TakeStack(queries);
        }
    }

    private static CodeLocation? TakeStack(QueriesOfTrace queries) => queries.StacksTaken++ < MostStacksInTrace ? UsersFrame.Find() : null;

    private CodeLocation? NoteStatement(QueriesOfTrace queries, ulong span, ulong parent, string statement)
    {
        if (Queries.ShapeOf(statement, system: null) is not { } shape)
            return null;
        if (queries.Open.TryGetValue(span, out var query))
            queries.Open[span] = (query.StartedAt, shape);
        if (_slowShapes.TryRemove(shape, out _))
            return TakeStack(queries);

        bool isKnown = queries.Repeats.TryGetValue((parent, shape), out (int Times, bool IsLocated) repeats);
        if (repeats.IsLocated || (!isKnown && queries.Repeats.Count >= MostTracked))
            return null;
        CodeLocation? location = repeats.Times + 1 >= options.RepeatedQuery ? TakeStack(queries) : null;
        queries.Repeats[(parent, shape)] = (repeats.Times + 1, location is not null);
        if (location is null && repeats.Times + 1 >= options.RepeatedQuery)
            queries.ParentsToLocate.Add(parent);
        return location;
    }

    private sealed class QueriesOfTrace
    {
        public Dictionary<ulong, (long StartedAt, string? Shape)> Open { get; } = [];

        public Dictionary<(ulong Parent, string Shape), (int Times, bool IsLocated)> Repeats { get; } = [];

        public HashSet<ulong> ParentsToLocate { get; } = [];

        public int StacksTaken { get; set; }
    }
}
