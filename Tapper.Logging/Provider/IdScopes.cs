using System.Collections;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>The scopes that other providers see, with the current ids as the outermost. They are read at each log call.</summary>
internal sealed class IdScopes : IExternalScopeProvider
{
    private readonly LoggerExternalScopeProvider _others = new();

    public void ForEachScope<TState>(Action<object?, TState> callback, TState state)
    {
        if (Ambient.Current is { IsIgnored: false } id)
            callback(new Ids(id), state);
        _others.ForEachScope(callback, state);
    }

    public IDisposable Push(object? state) => _others.Push(state);

    private sealed class Ids(TapperId id) : IReadOnlyList<KeyValuePair<string, object?>>
    {
        public int Count => id.RequestId is null ? 2 : 3;

        public KeyValuePair<string, object?> this[int index] => index switch
        {
            0 => new("trace_id", id.TraceId.ToString()),
            1 => new("span_id", id.SpanId.ToString()),
            _ => new(TagKeys.RequestId, id.RequestId),
        };

        public IEnumerator<KeyValuePair<string, object?>> GetEnumerator() => Enumerable.Range(0, Count).Select(index => this[index]).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        public override string ToString() => string.Join(' ', this.Select(pair => $"{pair.Key}={pair.Value}"));
    }
}
