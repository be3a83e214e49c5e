using System.Diagnostics;
using System.Reflection;
using System.Text.RegularExpressions;

namespace Tapping;

/// <summary>Finds the application's own code on the current stack.</summary>
internal static partial class UsersFrame
{
    private static readonly string[] s_libraries =
    [
        "System", "Microsoft", "netstandard", "Npgsql", "MySqlConnector", "MySql", "Oracle", "MongoDB", "StackExchange", "Dapper", "NHibernate", "linq2db",
        "SQLitePCLRaw", "Polly", "Akka", "MassTransit", "OpenTelemetry", "Castle", "xunit", "Tapper.Core", "Tapper.Actors", "Tapper.Hosting",
        "Tapper.AspNetCore", "Tapper.Attributes", "Tapper.Logging", "Tapper.Redis",
    ];

    /// <summary>Null if there is none, as after an await inside a driver.</summary>
    public static CodeLocation? Find()
    {
        foreach (StackFrame frame in new StackTrace(fNeedFileInfo: true).GetFrames())
        {
            if (frame.GetMethod() is not { DeclaringType: { } type } method || IsLibrary(type.Assembly))
                continue;
            return new CodeLocation(NameOf(type, method), frame.GetFileName(), frame.GetFileLineNumber());
        }

        return null;
    }

    private static bool IsLibrary(Assembly assembly)
    {
        string name = assembly.GetName().Name + ".";
        return assembly.IsDynamic || Array.Exists(s_libraries, library => name.StartsWith(library + ".", StringComparison.Ordinal));
    }

    // The compiler moves async methods and lambdas into types and methods with names like <GetOrders>d__3.
    private static string NameOf(Type type, MethodBase method)
    {
        string name = method.Name;
        while (type.Name.StartsWith('<') && type.DeclaringType is { } outer)
        {
            if (!name.StartsWith('<'))
                name = type.Name;
            type = outer;
        }

        Match written = WrittenName().Match(name);
        return $"{TypeNames.Short(type)}.{(written.Success ? written.Groups["name"].Value : name)}";
    }

    // The first is what [Traced] renames a method's body to.
    [GeneratedRegex(@"__a\$_around_(?<name>\w+?)_\d+_o|<(?<name>\w+)>")]
    private static partial Regex WrittenName();
}
