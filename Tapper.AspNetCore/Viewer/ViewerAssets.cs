using Microsoft.AspNetCore.Http;

namespace Tapping;

/// <summary>The viewer's files, which are embedded in this assembly.</summary>
internal static class ViewerAssets
{
    public static IResult Find(string name) => typeof(ViewerAssets).Assembly.GetManifestResourceStream($"viewer/{name}") is not { } file
        ? Results.NotFound()
        : Results.Stream(file, Path.GetExtension(name) switch { ".html" => "text/html", ".css" => "text/css", ".svg" => "image/svg+xml", _ => "text/javascript" } + "; charset=utf-8");
}
