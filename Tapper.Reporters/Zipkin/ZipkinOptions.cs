namespace Tapping;

/// <summary>The version of Zipkin's JSON API.</summary>
public enum ZipkinApi
{
    /// <summary><c>/api/v2/spans</c>.</summary>
    V2,

    /// <summary><c>/api/v1/spans</c>, for old collectors.</summary>
    V1,
}

/// <summary>Reports to a Zipkin collector, by default on <c>localhost:9411</c>.</summary>
public sealed class ZipkinOptions : HttpReporterOptions
{
    /// <summary>The API to use. Default <see cref="ZipkinApi.V2"/>.</summary>
    [CodeOnly]
    public ZipkinApi Api { get; set; }

    /// <summary>Whether to compress requests. Default false.</summary>
    public bool Gzip { get; set; }

    internal override string TypeName => Api == ZipkinApi.V1 ? "zipkin-v1" : "zipkin";

    internal override bool SupportsSharedSpans => true;

    internal override IDestination<FinishedTrace> CreateDestination(DestinationContext context)
    {
        Uri url = HttpTarget.WithDefaultPath(Url ?? new Uri("http://localhost:9411"), Api == ZipkinApi.V1 ? "/api/v1/spans" : "/api/v2/spans");
        return new HttpDestination<FinishedTrace>(
            Api == ZipkinApi.V1 ? new ZipkinV1Format() : new ZipkinV2Format(),
            new HttpTarget(url, [.. Headers], Gzip, Handler).NewSender(context.Time));
    }

    internal override void Check(Action<string, string> problem)
    {
        base.Check(problem);
        string otherPath = Api == ZipkinApi.V1 ? "/api/v2/spans" : "/api/v1/spans";
        if (Url is { IsAbsoluteUri: true } && Url.AbsolutePath.EndsWith(otherPath, StringComparison.Ordinal))
            problem("url", $"ends in {otherPath}, which does not take this reporter's format; set type = {(Api == ZipkinApi.V1 ? "zipkin" : "zipkin-v1")}");
    }
}
