using System.Buffers.Binary;
using System.Globalization;
using System.IO.Compression;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Microsoft.AspNetCore.Http;

namespace Tapping;

/// <summary>The server's side of a unary gRPC call, by hand, so that a test can also get it wrong.</summary>
internal static class GrpcWire
{
    public static Request Unwrap(Request request)
    {
        Assert.Equal(
            ("application/grpc", "trailers", request.Body.Length - 5),
            (request.Headers["Content-Type"], request.Headers["te"], BinaryPrimitives.ReadInt32BigEndian(request.Body.AsSpan(1))));
        Assert.Equal(request.Headers.GetValueOrDefault("grpc-encoding") == "gzip", request.Body[0] == 1);
        using var message = new MemoryStream();
        using Stream framed = new MemoryStream(request.Body[5..]);
        (request.Body[0] == 1 ? new GZipStream(framed, CompressionMode.Decompress) : framed).CopyTo(message);
        return request with { Body = message.ToArray() };
    }

    public static void SetStatus(HttpContext context, int status, string message = null, TimeSpan? retryDelay = null)
    {
        context.Response.ContentType = "application/grpc";
        context.Response.AppendTrailer("grpc-status", $"{status}");
        if (message is not null)
            context.Response.AppendTrailer("grpc-message", Uri.EscapeDataString(message));
        if (retryDelay is not { } delay)
            return;
        var other = new Any { TypeUrl = "type.googleapis.com/google.rpc.Help" };
        var retry = new Any { TypeUrl = "type.googleapis.com/google.rpc.RetryInfo", Value = ByteString.CopyFrom(Field(1, Duration.FromTimeSpan(delay))) };
        context.Response.AppendTrailer(
            "grpc-status-details-bin",
            Convert.ToBase64String([.. Field(3, other), .. Field(3, retry), .. Field(3, other)]).TrimEnd('='));
    }

    /// <summary>False for a status that only a proxy would give.</summary>
    public static bool TryRefuse(HttpContext context, int httpStatus, string retryAfter)
    {
        if (httpStatus switch { 400 => 3, 401 => 16, 413 or 429 => 8, 500 => 13, 503 => 14, _ => (int?)null } is not { } status)
            return false;
        TimeSpan? delay = retryAfter is null ? null
            : int.TryParse(retryAfter, out int seconds) ? TimeSpan.FromSeconds(seconds)
            : DateTimeOffset.Parse(retryAfter, CultureInfo.InvariantCulture) - Rig.Epoch;
        SetStatus(context, status, httpStatus == 413 ? "received message larger than max" : $"like {httpStatus}", delay);
        return true;
    }

    private static byte[] Field(int number, IMessage message) => [(byte)((number << 3) | 2), (byte)message.CalculateSize(), .. message.ToByteArray()];
}
