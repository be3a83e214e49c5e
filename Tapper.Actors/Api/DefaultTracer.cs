using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>The tracer behind the static calls.</summary>
internal static class DefaultTracer
{
    private static readonly Lock s_creating = new();
    private static volatile Tracer? s_tracer;

    public static Tracer Value
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => s_tracer ?? Create();
        set => s_tracer = value;
    }

    private static Tracer Create()
    {
        lock (s_creating)
            return s_tracer ??= ConfigFile.FindDefault(AppContext.BaseDirectory) is { } path ? Tracer.FromFile(path) : Tracer.Create(new TracerOptions());
    }
}
