namespace Tapping;

/// <summary>How Tapper introduces itself to receivers.</summary>
internal static class Product
{
    public static string Version { get; } = typeof(Product).Assembly.GetName().Version!.ToString(3);

    /// <summary>Tells this run of the process from all others.</summary>
    public static string RunId { get; } = Guid.NewGuid().ToString();
}
