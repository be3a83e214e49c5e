using System.IO.Pipelines;

namespace Tapping;

/// <summary>
/// Sends a connection's responses only when it runs out of requests. A system call for each would cost several times
/// what is being measured, and their number would change with the handler's speed.
/// </summary>
internal sealed class BatchedTransport(IDuplexPipe socket) : IDuplexPipe
{
    public PipeReader Input { get; } = new Reader(socket);

    public PipeWriter Output { get; } = new Writer(socket.Output);

    private sealed class Reader(IDuplexPipe socket) : PipeReader
    {
        public override async ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
        {
            if (socket.Input.TryRead(out ReadResult waiting))
                return waiting;
            await socket.Output.FlushAsync(cancellationToken);
            return await socket.Input.ReadAsync(cancellationToken);
        }

        public override bool TryRead(out ReadResult result) => socket.Input.TryRead(out result);

        public override void AdvanceTo(SequencePosition consumed) => socket.Input.AdvanceTo(consumed);

        public override void AdvanceTo(SequencePosition consumed, SequencePosition examined) => socket.Input.AdvanceTo(consumed, examined);

        public override void CancelPendingRead() => socket.Input.CancelPendingRead();

        public override void Complete(Exception? exception = null) => socket.Input.Complete(exception);
    }

    private sealed class Writer(PipeWriter socket) : PipeWriter
    {
        public override ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default) => default;

        public override void Advance(int bytes) => socket.Advance(bytes);

        public override Memory<byte> GetMemory(int sizeHint = 0) => socket.GetMemory(sizeHint);

        public override Span<byte> GetSpan(int sizeHint = 0) => socket.GetSpan(sizeHint);

        public override void CancelPendingFlush() => socket.CancelPendingFlush();

        public override void Complete(Exception? exception = null) => socket.Complete(exception);
    }
}
