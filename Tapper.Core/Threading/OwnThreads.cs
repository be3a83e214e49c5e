namespace Tapping;

/// <summary>Tells Tapper's own threads from the application's. Ours make the room that a caller may wait for, so they must never wait for it.</summary>
internal static class OwnThreads
{
    [ThreadStatic]
    private static bool s_isOwn;

    public static bool IsCurrent => s_isOwn;

    public static void AddCurrent() => s_isOwn = true;
}
