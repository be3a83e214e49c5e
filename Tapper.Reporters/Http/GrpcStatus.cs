using System.Text.Json;

namespace Tapping;

/// <summary>gRPC's status codes.</summary>
internal enum GrpcStatus
{
    OK,
    Cancelled,
    Unknown,
    InvalidArgument,
    DeadlineExceeded,
    NotFound,
    AlreadyExists,
    PermissionDenied,
    ResourceExhausted,
    FailedPrecondition,
    Aborted,
    OutOfRange,
    Unimplemented,
    Internal,
    Unavailable,
    DataLoss,
    Unauthenticated,
}

internal static class GrpcStatusNames
{
    private static readonly string[] s_names = [.. Enum.GetNames<GrpcStatus>().Select(JsonNamingPolicy.SnakeCaseUpper.ConvertName)];

    /// <summary>As gRPC writes it, such as <c>DEADLINE_EXCEEDED</c>.</summary>
    public static string Name(this GrpcStatus status) => Enum.IsDefined(status) ? s_names[(int)status] : status.ToString();
}
