using System.Net;

namespace Tapping;

/// <summary>Reads each body and throws it away, after counting the spans in it by a text that each has once.</summary>
internal sealed class DiscardingHandler(byte[] marker) : HttpMessageHandler
{
    private readonly MemoryStream _body = new();
    private long _spans, _bytes;

    public long Spans => Volatile.Read(ref _spans);

    public long Bytes => Volatile.Read(ref _bytes);

    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        lock (_body)
        {
            _body.SetLength(0);
            request.Content!.CopyToAsync(_body, cancellationToken).GetAwaiter().GetResult();
            _bytes += _body.Length;
            _spans += _body.GetBuffer().AsSpan(0, (int)_body.Length).Count(marker);
        }
        return new HttpResponseMessage(HttpStatusCode.OK);
    }

    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
        Task.FromResult(Send(request, cancellationToken));
}
