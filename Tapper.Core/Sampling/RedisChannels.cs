using System.Reflection;

namespace Tapping;

/// <summary>Tapper.Redis marks itself with this, so that settings can ask for its channel.</summary>
[AttributeUsage(AttributeTargets.Assembly)]
internal abstract class RedisChannelMakerAttribute : Attribute
{
    /// <summary>It connects only when it is first used.</summary>
    public abstract IKeepChannel Make(string configuration);
}

/// <summary>Makes the channel that <see cref="ShareOptions.Redis"/> asks for.</summary>
internal static class RedisChannels
{
    public static IKeepChannel Make(string configuration) =>
        Assembly.Load("Tapper.Redis").GetCustomAttribute<RedisChannelMakerAttribute>()!.Make(configuration);

    /// <summary>Why none can be made; null if one can.</summary>
    public static string? FaultOf(string configuration)
    {
        try
        {
            (Make(configuration) as IDisposable)?.Dispose();
            return null;
        }
        catch (FileNotFoundException)
        {
            return "needs Tapper.Redis. Add a reference to it";
        }
        catch (Exception fault) when (fault is ArgumentException or FormatException or OverflowException)
        {
            // The fault's own message may quote a password.
            return "is not a StackExchange.Redis configuration. Write it like \"cache:6379,password=secret\"";
        }
    }
}
