namespace Tapping;

/// <summary>Records the headers that the allow list names.</summary>
internal static class HeaderTags
{
    public const string Request = "http.request.header.";
    public const string Response = "http.response.header.";

    public static void Record<TCarrier>(TapperId id, IList<string> allowed, string prefix, TCarrier carrier, Func<TCarrier, string, string?> getHeader)
    {
        for (int i = 0; i < allowed.Count; i++)
        {
            if (getHeader(carrier, allowed[i]) is { } value)
                Tapper.UpdateSpan(id, Annotate.Tag(prefix + allowed[i].ToLowerInvariant(), value));
        }
    }
}
