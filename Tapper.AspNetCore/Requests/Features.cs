using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Http.Features;

namespace Tapping;

internal static class Features
{
    /// <summary>The same as <c>Get</c>, without the lookup that each call of a generic virtual method needs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T? Find<T>(this IFeatureCollection features)
        where T : class => (T?)features[typeof(T)];
}
