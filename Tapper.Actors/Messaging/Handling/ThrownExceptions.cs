namespace Tapping;

/// <summary>Finds the exception that ended a handler. Akka catches it, and shows it only to the actor's supervisor.</summary>
internal static class ThrownExceptions
{
    [ThreadStatic]
    private static int t_watchers;

    [ThreadStatic]
    private static Exception? t_last;

    static ThrownExceptions() => AppDomain.CurrentDomain.FirstChanceException += static (_, thrown) =>
    {
        if (t_watchers > 0)
            t_last = thrown.Exception;
    };

    public static void Watch() => t_watchers++;

    /// <summary>Gives the last one that this thread threw while it was watched.</summary>
    public static Exception? StopWatching()
    {
        t_watchers--;
        Exception? last = t_last;
        if (last is not null)
            t_last = null;
        return last;
    }
}
