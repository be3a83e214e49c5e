using System.Reflection;

namespace Tapping;

/// <summary>Finds and makes the users' classes that configuration names. A <see cref="FormatException"/> says what is wrong.</summary>
internal static class PluginTypes
{
    public static Type Find(string name, Type[] contracts, IEnumerable<string> builtIn)
    {
        bool Fits(Type type) => !type.IsAbstract && !type.ContainsGenericParameters && contracts.Any(type.IsAssignableTo);
        Type? type = Try(() => Type.GetType(name) ?? Assembly.GetEntryAssembly()?.GetType(name));
        if (type is null)
        {
            string? assemblyName = name.Split(',', StringSplitOptions.TrimEntries).ElementAtOrDefault(1);
            Type[] inAssembly = Try(() => assemblyName is null ? null : Assembly.Load(assemblyName).GetTypes()) ?? [];
            IEnumerable<string> near = inAssembly.Where(Fits).Select(found => $"\"{found.FullName}, {assemblyName}\"");
            string offer = NearestName.Offer(name, [.. builtIn, .. near, "\"Namespace.YourClass, YourAssembly\""]);
            throw new FormatException($"'{name}' is not a known type. {offer}");
        }
        if (!Fits(type))
            throw new FormatException($"'{name}' must be a concrete {string.Join(" or ", contracts.Select(contract => contract.Name))}.");
        if (type.GetConstructor(Type.EmptyTypes) is null)
            throw new FormatException($"'{name}' needs a public constructor without parameters.");
        return type;
    }

    public static object Create(Type type)
    {
        try
        {
            return Activator.CreateInstance(type)!;
        }
        catch (Exception fault) when (fault is TargetInvocationException or MemberAccessException or NotSupportedException or ArgumentException)
        {
            throw new FormatException($"a {type.Name} could not be made: {SafeText.Describe(fault.GetBaseException())}");
        }
    }

    private static T? Try<T>(Func<T?> load)
        where T : class
    {
        try
        {
            return load();
        }
        catch (Exception fault) when (fault is IOException or BadImageFormatException or ArgumentException
            or TypeLoadException or ReflectionTypeLoadException or InvalidOperationException)
        {
            return null;
        }
    }
}
