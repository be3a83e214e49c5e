using System.Collections.Concurrent;

namespace Tapping;

/// <summary>The tracers that have not been disposed. They are stopped when the process ends.</summary>
internal static class RunningTracers
{
    private static readonly ConcurrentDictionary<Tracer, bool> s_running = new();
    private static readonly ConcurrentDictionary<string, Tracer> s_named = new();

    static RunningTracers() => ProcessEnd.Reached += () =>
    {
        // All begin first, so that their deadlines run side by side.
        ICollection<Tracer> tracers = s_running.Keys;
        foreach (Tracer tracer in tracers)
        {
            tracer.Recorder.HasCrashed = ProcessEnd.IsCrash;
            tracer.BeginStop();
        }
        foreach (Tracer tracer in tracers)
            tracer.Dispose();
    };

    public static void Add(Tracer tracer)
    {
        s_running[tracer] = true;
        if (tracer.Options.Name is { } name)
            s_named[name] = tracer;
    }

    public static void Remove(Tracer tracer)
    {
        s_running.TryRemove(tracer, out _);
        if (tracer.Options.Name is { } name)
            s_named.TryRemove(KeyValuePair.Create(name, tracer));
    }

    /// <summary>The latest with that name.</summary>
    public static Tracer? Named(string name) => s_named.GetValueOrDefault(name);

    /// <summary>For a fault that is no one tracer's.</summary>
    public static void WarnAll(string topic, string message)
    {
        foreach ((Tracer tracer, _) in s_running)
            tracer.Recorder.Warnings.Raise(topic, message);
    }
}
