using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace Tapping;

/// <summary>For a library that leaves its activities unmarked when they end by an exception, as RabbitMQ's client does with a consumer's.</summary>
internal static class EscapedExceptions
{
    private const string Property = "Tapper.LastThrown";

    private static readonly object s_nothingYet = new();
    private static bool s_isListening;

    /// <summary>Keeps the last exception that is thrown while this activity is current.</summary>
    public static void Watch(Activity activity)
    {
        activity.SetCustomProperty(Property, s_nothingYet);
        if (!Interlocked.Exchange(ref s_isListening, true))
            AppDomain.CurrentDomain.FirstChanceException += OnThrown;
    }

    /// <summary>That exception, if it got as far as the library's own code. One that the application caught did not.</summary>
    public static Exception? Of(Activity stopped, string libraryNamespace)
    {
        if (stopped.GetCustomProperty(Property) is not Exception thrown)
            return null;
        string? catcher = new StackTrace(thrown).GetFrames().LastOrDefault()?.GetMethod()?.DeclaringType?.Namespace;
        return catcher?.StartsWith(libraryNamespace, StringComparison.Ordinal) == true ? thrown : null;
    }

    private static void OnThrown(object? sender, FirstChanceExceptionEventArgs thrown)
    {
        if (Activity.Current is { } activity && activity.GetCustomProperty(Property) is not null)
            activity.SetCustomProperty(Property, thrown.Exception);
    }
}
