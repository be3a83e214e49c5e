namespace Tapping;

/// <summary>Queues items in their encoded form, so that sizes are exact and the objects die young.</summary>
internal sealed class HttpDestination<TItem>(WireFormat<TItem> format, HttpSender sender) : IDestination<TItem>
{
    private EncodedBatch? _latest;

    public TimeSpan DefaultFlushInterval => TimeSpan.FromSeconds(1);

    public int CountOf(TItem item) => format.CountOf(item);

    public Batch<TItem> NewBatch()
    {
        // As large as the one before, which spares it the copies of growing there.
        int expectedBytes = (int)(_latest?.Bytes ?? 0);
        return _latest = new EncodedBatch(format, sender, expectedBytes);
    }

    public void Dispose() => sender.Dispose();

    private sealed class EncodedBatch(WireFormat<TItem> format, HttpSender sender, int expectedBytes = 0) : Batch<TItem>
    {
        private readonly EncodedEntries _entries = new(expectedBytes);
        private readonly Lock _framing = new();

        public override string Detour => sender.Detour;

        public override int Add(TItem item, int from, int maxCount, int maxBytes)
        {
            int total = format.CountOf(item), kept = Count;
            try
            {
                for (int index = from; index < total && _entries.Count < maxCount; index++)
                {
                    object? group = format.Encode(item, index, _entries.Buffer);
                    if (_entries.Buffer.Length > maxBytes && _entries.Count > 0)
                        break;
                    _entries.Commit(group);
                }
                kept = _entries.Count;
                return kept - Count;
            }
            finally
            {
                _entries.Truncate(kept);
                Measure();
            }
        }

        public override Task<SendResult> SendAsync(CancellationToken cancellationToken)
        {
            var body = new ByteBuffer();
            var request = new HttpRequestMessage();
            // An attempt that the thread pool starts after its timeout may find the batch given up.
            lock (_framing)
            {
                cancellationToken.ThrowIfCancellationRequested();
                body.GetSpan(_entries.Buffer.Length + 1024);
                body.Advance(sender.PrefixLength);
                format.Frame(_entries, body, request.Headers);
            }
            return sender.PostAsync(request, body, format, cancellationToken);
        }

        public override Batch<TItem>? Split()
        {
            if (Count < 2)
                return null;
            var later = new EncodedBatch(format, sender);
            _entries.MoveTail(Count / 2, later._entries);
            Measure();
            later.Measure();
            return later;
        }

        public override void Shrink() => _entries.Buffer.Shrink();

        public override void Release()
        {
            lock (_framing)
                _entries.Release();
        }

        private void Measure() => (Count, Bytes) = (_entries.Count, _entries.Buffer.Length);
    }
}
