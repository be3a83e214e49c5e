using Microsoft.AspNetCore.Http;

namespace Tapping;

/// <summary>How a request ended, as seen from outside all other middleware.</summary>
internal static class RequestOutcome
{
    private const int ClientClosedRequest = 499;

    // What a handler throws because its client left is not the server's failure.
    public static Exception? ServersFault(Exception? fault, bool wasCutOff) => wasCutOff && fault is OperationCanceledException or IOException ? null : fault;

    public static int Status(bool hasStarted, int status, Exception? thrown, bool clientLeft) => hasStarted ? status
        : clientLeft ? ClientClosedRequest
        : thrown is null ? status
        : (thrown as BadHttpRequestException)?.StatusCode ?? StatusCodes.Status500InternalServerError;
}
