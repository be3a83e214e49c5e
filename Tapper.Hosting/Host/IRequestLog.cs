namespace Tapping;

/// <summary>Where Tapper.AspNetCore tells Tapper.Logging of each request. Neither references the other.</summary>
internal interface IRequestLog
{
    /// <summary>Puts the request in the context of this async flow's entries.</summary>
    void Start(RequestSummary request);

    void Finish(RequestSummary request, int status);
}

internal sealed record RequestSummary(string Method, string Path, string? Host, System.Net.IPAddress? RemoteAddress, string Id)
{
    public long StartedAt { get; set; }
}
