using System.Reflection;
using Microsoft.Extensions.DependencyInjection;

namespace Tapping;

/// <summary>The part of another Tapper package that joins <c>AddTapper</c> when that package is there.</summary>
internal interface IHostModule
{
    /// <param name="services">The host's services.</param>
    /// <param name="traces">False if only Tapper's logging is being added.</param>
    void AddTo(IServiceCollection services, bool traces);
}

/// <summary>Names a package's <see cref="IHostModule"/>.</summary>
[AttributeUsage(AttributeTargets.Assembly)]
internal sealed class HostModuleAttribute(Type module) : Attribute
{
    public Type Module => module;
}

/// <summary>The packages that the application has. They are looked for, so that the one <c>AddTapper</c> serves all without this package needing any.</summary>
internal static class HostModules
{
    public static IHostModule? Web { get; } = Find("Tapper.AspNetCore");

    public static IHostModule[] All { get; } = [.. new[] { Web, Find("Tapper.Redis") }.OfType<IHostModule>()];

    private static IHostModule? Find(string package)
    {
        try
        {
            Type? module = Assembly.Load(package).GetCustomAttribute<HostModuleAttribute>()?.Module;
            return module is null ? null : (IHostModule?)Activator.CreateInstance(module);
        }
        catch (FileNotFoundException)
        {
            return null;
        }
    }
}
