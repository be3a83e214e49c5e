namespace Tapping;

/// <summary>The last moment at which anything can be sent: a normal exit, or a crash, for which .NET raises no <c>ProcessExit</c>.</summary>
internal static class ProcessEnd
{
    static ProcessEnd()
    {
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Reached?.Invoke();
        AppDomain.CurrentDomain.UnhandledException += (_, crash) =>
        {
            if (!crash.IsTerminating)
                return;
            IsCrash = true;
            Reached?.Invoke();
        };
    }

    public static event Action? Reached;

    public static bool IsCrash { get; private set; }
}
