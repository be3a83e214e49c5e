namespace Tapping;

/// <summary>Marks a reporter whose batches hold one trace, so that a fault in one trace costs no other.</summary>
internal interface ITakesOneTrace;

/// <summary>Delivers to an <see cref="IReporter"/>, which takes traces as objects.</summary>
internal sealed class ReporterDestination(IReporter reporter, bool isOwned) : IDestination<FinishedTrace>
{
    public TimeSpan DefaultFlushInterval => TimeSpan.Zero;

    public int CountOf(FinishedTrace item) => item.SpanArray.Length;

    public Batch<FinishedTrace> NewBatch() => new TraceBatch(reporter);

    public void Dispose()
    {
        if (isOwned)
            (reporter as IDisposable)?.Dispose();
    }

    private sealed class TraceBatch(IReporter reporter) : Batch<FinishedTrace>
    {
        private readonly List<FinishedTrace> _traces = [];

        public override int Add(FinishedTrace item, int from, int maxCount, int maxBytes)
        {
            int spans = item.SpanArray.Length;
            long bytes = TraceSize.Estimate(item);
            if (Count > 0 && (reporter is ITakesOneTrace || Count + spans > maxCount || Bytes + bytes > maxBytes))
                return 0;
            _traces.Add(item);
            Count += spans;
            Bytes += bytes;
            return spans;
        }

        public override async Task<SendResult> SendAsync(CancellationToken cancellationToken)
        {
            try
            {
                await reporter.ReportAsync(_traces.AsReadOnly(), cancellationToken).ConfigureAwait(false);
                return SendResult.Accepted;
            }
            catch (RetryLaterException later)
            {
                return new SendResult(SendOutcome.Unavailable, later.Message, later.RetryAfter);
            }
        }
    }
}
