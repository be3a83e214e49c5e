using System.Collections.Concurrent;

namespace Tapping;

/// <summary>Stops the tracers that are still running when the process exits normally.</summary>
internal static class ProcessExit
{
    private static readonly ConcurrentDictionary<Tracer, bool> s_running = new();

    static ProcessExit() => AppDomain.CurrentDomain.ProcessExit += (_, _) =>
    {
        // All begin first, so that their deadlines run side by side.
        ICollection<Tracer> tracers = s_running.Keys;
        foreach (Tracer tracer in tracers)
            tracer.BeginStop();
        foreach (Tracer tracer in tracers)
            tracer.Dispose();
    };

    public static void Watch(Tracer tracer) => s_running[tracer] = true;

    public static void Forget(Tracer tracer) => s_running.TryRemove(tracer, out _);
}
