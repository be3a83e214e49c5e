using System.Net;

namespace Tapping;

/// <summary>A request body that gives its buffer back once it is disposed and no write still reads from it.</summary>
internal sealed class PooledContent(ByteBuffer body) : HttpContent
{
    private readonly Lock _lock = new();
    private readonly int _length = body.Length;
    private int _writes;
    private bool _isDisposed;

    protected override bool TryComputeLength(out long length)
    {
        length = _length;
        return true;
    }

    protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) => SerializeToStreamAsync(stream, context, CancellationToken.None);

    protected override async Task SerializeToStreamAsync(Stream stream, TransportContext? context, CancellationToken cancellationToken)
    {
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            _writes++;
        }
        try
        {
            await stream.WriteAsync(body.Segment, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            lock (_lock)
            {
                if (--_writes == 0 && _isDisposed)
                    body.Release();
            }
        }
    }

    protected override void Dispose(bool disposing)
    {
        lock (_lock)
        {
            _isDisposed = true;
            if (_writes == 0)
                body.Release();
        }
        base.Dispose(disposing);
    }
}
