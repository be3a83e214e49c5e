using System.Diagnostics;
using System.Globalization;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Tapping;

/// <summary>The server's side of a gRPC call, whose outcome is not in its HTTP status.</summary>
internal sealed class GrpcServerCall(IHeaderDictionary headers)
{
    // The client's clock started before ours, so at its deadline it resets the call a little before we see that pass.
    private static readonly TimeSpan s_deadlineSlack = TimeSpan.FromMilliseconds(250);

    private readonly long _startedAt = Stopwatch.GetTimestamp();
    private readonly TimeSpan? _timeout = ParseTimeout(headers["grpc-timeout"].ToString());

    /// <summary>Null for the routes of unknown methods and of proxies, which would let a caller make up names.</summary>
    public static string? NameOf(string? route) => route is null || route.Contains('{') ? null : GrpcFacts.NameOf(route);

    public void RecordEnd(TapperId id, HttpContext context, Activity? activity, string? route, bool wasCutOff)
    {
        if (NameOf(route) is { } name)
            GrpcFacts.RecordMethod(id, name);
        // gRPC-Web has its trailers in the body, where only the activity's tag shows them.
        GrpcStatus? status = GrpcFacts.ParseStatus(Read(context, GrpcFacts.StatusHeader) ?? activity?.GetTagItem(GrpcFacts.StatusTag) as string);
        string? message = Read(context, GrpcFacts.MessageHeader);
        // A method that is cut off throws, which gRPC records as unknown although nobody is told.
        if (wasCutOff && status is null or GrpcStatus.Unknown or GrpcStatus.Cancelled)
        {
            bool isPastDeadline = Stopwatch.GetElapsedTime(_startedAt) + s_deadlineSlack >= _timeout;
            (status, message) = (isPastDeadline ? GrpcStatus.DeadlineExceeded : GrpcStatus.Cancelled, null);
        }
        if (status is { } known)
            GrpcFacts.RecordStatus(id, known, message, GrpcFacts.IsServersFailure(known));
    }

    // A call that fails before its first message has its status among the headers.
    private static string? Read(HttpContext context, string name) =>
        (string?)context.Response.Headers[name] ?? context.Features.Find<IHttpResponseTrailersFeature>()?.Trailers[name];

    private static TimeSpan? ParseTimeout(ReadOnlySpan<char> text)
    {
        if (text.Length is < 2 or > 9 || !int.TryParse(text[..^1], NumberStyles.None, CultureInfo.InvariantCulture, out int count))
            return null;
        double seconds = text[^1] switch { 'H' => 3600, 'M' => 60, 'S' => 1, 'm' => 1e-3, 'u' => 1e-6, 'n' => 1e-9, _ => 0 };
        return seconds == 0 ? null : TimeSpan.FromSeconds(count * seconds);
    }
}
