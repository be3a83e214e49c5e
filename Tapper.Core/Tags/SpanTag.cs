using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>A key and its value, on a span, an event or a link.</summary>
public readonly struct SpanTag
{
    // A string, or a PlacedKey for the rare tag that names an endpoint.
    private readonly object? _key;

    internal SpanTag(string key, TagValue value) => (_key, Value) = (key, value);

    internal SpanTag(string key, TagValue value, ServiceEndpoint? endpoint) =>
        (_key, Value) = (endpoint is null ? key : new PlacedKey(key, endpoint), value);

    /// <summary>The tag's name.</summary>
    public string Key
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _key as string ?? (_key as PlacedKey)?.Key ?? "";
    }

    /// <summary>The tag's value.</summary>
    public TagValue Value { get; }

    /// <summary>The service that the tag is about, if it named one.</summary>
    public ServiceEndpoint? Endpoint => (_key as PlacedKey)?.Endpoint;

    /// <summary>The key with its service in front, for destinations whose tags cannot name one.</summary>
    internal string FlatKey => _key as string ?? $"{Endpoint?.Service}.{Key}";

    /// <summary><c>key=value</c>.</summary>
    public override string ToString() => $"{Key}={Value}";

    internal static string Append(string text, IReadOnlyList<SpanTag> attributes) =>
        attributes.Count == 0 ? text : $"{text} {{{string.Join(", ", attributes)}}}";

    private sealed record PlacedKey(string Key, ServiceEndpoint Endpoint);
}
