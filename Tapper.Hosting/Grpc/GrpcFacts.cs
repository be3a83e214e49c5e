using System.Globalization;

namespace Tapping;

/// <summary>What the client's and the server's span of a gRPC call have in common.</summary>
internal static class GrpcFacts
{
    public const string StatusHeader = "grpc-status";
    public const string MessageHeader = "grpc-message";

    // The tags that gRPC's client and server both set on their activity.
    public const string MethodTag = "grpc.method";
    public const string StatusTag = "grpc.status_code";

    public static bool IsContentType(string? type) => type?.StartsWith("application/grpc", StringComparison.OrdinalIgnoreCase) == true;

    public static GrpcStatus? ParseStatus(string? text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int code) ? (GrpcStatus)code : null;

    /// <summary>The span's name for a path like <c>/package.Service/Method</c>.</summary>
    public static string NameOf(string path) => path.TrimStart('/');

    public static void RecordMethod(TapperId id, string name)
    {
        int slash = name.LastIndexOf('/');
        Tapper.UpdateSpan(id, Annotate.Tag(TagKeys.RpcService, name[..Math.Max(0, slash)]), Annotate.Tag(TagKeys.RpcMethod, name[(slash + 1)..]));
    }

    /// <param name="id">The span.</param>
    /// <param name="status">How the call ended.</param>
    /// <param name="message">The header <c>grpc-message</c>, if there was one.</param>
    /// <param name="isFailure">Whether the status is this side's failure.</param>
    public static void RecordStatus(TapperId id, GrpcStatus status, string? message, bool isFailure)
    {
        Tapper.UpdateSpan(id, Annotate.Tag(TagKeys.RpcSystem, "grpc"), Annotate.Tag(TagKeys.GrpcStatusCode, (int)status));
        if (isFailure)
            Tapper.UpdateSpan(id, Annotate.ErrorMessage(string.IsNullOrEmpty(message) ? $"{status}" : $"{status}: {Uri.UnescapeDataString(message)}"));
    }

    /// <summary>By OpenTelemetry's conventions, the other codes blame the client.</summary>
    public static bool IsServersFailure(GrpcStatus status) => status is GrpcStatus.Unknown or GrpcStatus.DeadlineExceeded
        or GrpcStatus.Unimplemented or GrpcStatus.Internal or GrpcStatus.Unavailable or GrpcStatus.DataLoss;
}
