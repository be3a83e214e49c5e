using System.Collections.Concurrent;
using System.Diagnostics;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>A subscription to a library's diagnostic events. They are read by name, so Tapper needs no reference to the library.</summary>
internal sealed class DiagnosticEvents : IObserver<DiagnosticListener>, IObserver<KeyValuePair<string, object?>>, IDisposable
{
    private static readonly ConcurrentDictionary<(Type, string), PropertyInfo?> s_properties = new();

    private readonly string _source;
    private readonly Predicate<string> _wants;
    private readonly Action<string, object> _handle;
    private readonly Action<Exception> _onFault;
    private readonly ConditionalWeakTable<DiagnosticListener, IDisposable> _subscriptions = [];
    private readonly IDisposable _listeners;

    /// <param name="source">The name of the library's <see cref="DiagnosticListener"/>.</param>
    /// <param name="wants">Whether an event is wanted. Those that other subscribers want come too.</param>
    /// <param name="handle">Given each event's name and data, on the library's thread.</param>
    /// <param name="onFault">Given what that threw, which never reaches the library.</param>
    public DiagnosticEvents(string source, Predicate<string> wants, Action<string, object> handle, Action<Exception> onFault)
    {
        (_source, _wants, _handle, _onFault) = (source, wants, handle, onFault);
        _listeners = DiagnosticListener.AllListeners.Subscribe(this);
    }

    /// <summary>A property of an event's data; null if it has none of that name.</summary>
    public static object? Read(object data, string name) =>
        s_properties.GetOrAdd((data.GetType(), name), static key => key.Item1.GetProperty(key.Item2))?.GetValue(data);

    public void OnNext(DiagnosticListener value)
    {
        if (value.Name == _source)
            _subscriptions.AddOrUpdate(value, value.Subscribe(this, _wants));
    }

    public void OnNext(KeyValuePair<string, object?> value)
    {
        try
        {
            if (value.Value is { } data)
                _handle(value.Key, data);
        }
        catch (Exception fault)
        {
            _onFault(fault);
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
}
