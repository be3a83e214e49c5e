using Microsoft.Extensions.DependencyInjection;

namespace Tapping;

/// <summary>The part of Tapper.AspNetCore that joins <c>AddTapper</c> when that package is there.</summary>
internal interface IWebModule
{
    // Found by name, so that the one AddTapper serves every kind of builder without this package needing ASP.NET Core.
    static IWebModule? Present { get; } = Type.GetType("Tapping.WebModule, Tapper.AspNetCore") is { } type ? (IWebModule?)Activator.CreateInstance(type) : null;

    void AddTo(IServiceCollection services, bool tracesRequests);
}
