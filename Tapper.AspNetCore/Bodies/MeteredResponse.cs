using System.IO.Pipelines;
using Microsoft.AspNetCore.Http.Features;

namespace Tapping;

/// <summary>Measures a response however it is written, since most have no Content-Length. It buffers nothing.</summary>
internal sealed class MeteredResponse : PipeWriter, IHttpResponseBodyFeature
{
    private readonly IHttpResponseBodyFeature _inner;

    private MeteredResponse(IHttpResponseBodyFeature inner, int bytesToKeep) => (_inner, Meter) = (inner, new BodyMeter(bytesToKeep));

    public BodyMeter Meter { get; }

    public Stream Stream => field ??= new MeteredStream(_inner.Stream, Meter);

    public PipeWriter Writer => this;

    public override bool CanGetUnflushedBytes => _inner.Writer.CanGetUnflushedBytes;

    public override long UnflushedBytes => _inner.Writer.UnflushedBytes;

    public static MeteredResponse Install(IFeatureCollection features, int bytesToKeep)
    {
        var metered = new MeteredResponse(features.Find<IHttpResponseBodyFeature>()!, bytesToKeep);
        features[typeof(IHttpResponseBodyFeature)] = metered;
        return metered;
    }

    public void DisableBuffering() => _inner.DisableBuffering();

    public Task StartAsync(CancellationToken cancellationToken = default) => _inner.StartAsync(cancellationToken);

    public async Task SendFileAsync(string path, long offset, long? count, CancellationToken cancellationToken = default)
    {
        await _inner.SendFileAsync(path, offset, count, cancellationToken).ConfigureAwait(false);
        Meter.Bytes += count ?? (new FileInfo(path) is { Exists: true } file ? file.Length - offset : 0);
    }

    Task IHttpResponseBodyFeature.CompleteAsync() => _inner.CompleteAsync();

    public override Memory<byte> GetMemory(int sizeHint = 0)
    {
        Memory<byte> lent = _inner.Writer.GetMemory(sizeHint);
        Meter.Kept?.Lent = lent;
        return lent;
    }

    public override Span<byte> GetSpan(int sizeHint = 0) => Meter.Kept is { WantsBytes: true } ? GetMemory(sizeHint).Span : _inner.Writer.GetSpan(sizeHint);

    public override void Advance(int bytes)
    {
        Meter.Bytes += bytes;
        Meter.Kept?.AddFromLent(bytes);
        _inner.Writer.Advance(bytes);
    }

    public override ValueTask<FlushResult> WriteAsync(ReadOnlyMemory<byte> source, CancellationToken cancellationToken = default)
    {
        Meter.Add(source.Span);
        return _inner.Writer.WriteAsync(source, cancellationToken);
    }

    public override ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default) => _inner.Writer.FlushAsync(cancellationToken);

    public override void CancelPendingFlush() => _inner.Writer.CancelPendingFlush();

    public override void Complete(Exception? exception = null) => _inner.Writer.Complete(exception);

    public override ValueTask CompleteAsync(Exception? exception = null) => _inner.Writer.CompleteAsync(exception);
}
