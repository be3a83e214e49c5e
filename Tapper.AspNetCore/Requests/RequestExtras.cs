namespace Tapping;

/// <summary>What few requests have, kept apart so that the others do not pay for it.</summary>
/// <param name="Mark">What another tracer had put on the request's activity before the application saw it.</param>
/// <param name="Grpc">Set if the request is a gRPC call.</param>
/// <param name="LateRules">Set if settings may match the request once it has been routed.</param>
/// <param name="IsIgnored">Whether <c>http.ignore</c> matched from the start.</param>
internal sealed record RequestExtras(ActivityMark? Mark, GrpcServerCall? Grpc, LateRules? LateRules, bool IsIgnored)
{
    public static RequestExtras? OrNull(ActivityMark? mark, GrpcServerCall? grpc, LateRules? lateRules, bool isIgnored) =>
        mark is null && grpc is null && lateRules is null && !isIgnored ? null : new RequestExtras(mark, grpc, lateRules, isIgnored);
}
