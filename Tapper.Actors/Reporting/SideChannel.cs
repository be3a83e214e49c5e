namespace Tapping;

/// <summary>The engine's side of a <see cref="SideChannel{TItem}"/>.</summary>
internal interface ISideChannel
{
    void HandOver(ReporterHost host);

    /// <summary>Gives up the actor and the destination, if the channel takes no more items and has sent all.</summary>
    bool TryRetire();

    /// <summary>Refuses new items and sends the rest.</summary>
    Task<bool> DrainAsync(ReporterHost host);

    Task<bool> HaltAsync();

    void Close();
}

/// <summary>Takes items other than traces from any thread to a reporter actor of their own.</summary>
internal sealed class SideChannel<TItem> : ISideChannel
{
    private const int MostWaiting = 16 * Backpressure.MostUnseenItems;

    private readonly Lock _lock = new();
    private readonly SpanLedger _source = new();
    private readonly QueueLedger _ledger;
    private readonly IDestination<TItem> _destination;
    private readonly DeliveryOptions _options;
    private readonly IWorkSignal _signal;
    private readonly Warnings _warnings;
    private readonly Backpressure? _backpressure;
    private List<(TItem Item, bool WaitedForRoom)> _waiting = [];
    private List<TaskCompletionSource<bool>> _flushes = [];
    private ReporterHandle<TItem>? _handle;
    private bool _isClosed;

    public SideChannel(string name, IDestination<TItem> destination, DeliveryOptions options, IWorkSignal signal, Warnings warnings)
    {
        (_destination, _options, _signal, _warnings, _ledger) = (destination, options, signal, warnings, new QueueLedger(name, options.QueueBytes));
        _backpressure = options.WhenFull == WhenFull.Wait ? new Backpressure([_ledger], options.MaxWait) : null;
    }

    public ReporterStats Stats => _ledger.Read(_source);

    public void Add(TItem item)
    {
        bool waited = _backpressure?.Wait(this, static channel => channel._waiting.Count < Backpressure.MostUnseenItems) ?? false;
        _source.CountStarted(0);
        int waiting;
        lock (_lock)
        {
            if (_isClosed || _waiting.Count >= MostWaiting)
            {
                _ledger.Refuse(1, _isClosed ? DropReason.Shutdown : DropReason.QueueFull);
                if (!_isClosed)
                    _ledger.WarnOfFullQueue(_warnings);
                return;
            }
            _waiting.Add((item, waited));
            waiting = _waiting.Count;
        }
        if (waiting is 1 or Backpressure.MostUnseenItems / 2)
            _signal.Signal(urgent: waiting > 1);
    }

    public Task<bool> FlushAsync()
    {
        var done = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (_lock)
        {
            if (_isClosed || _source.Started == 0)
                return Task.FromResult(Stats is { Held: 0, Dropped: 0 });
            _flushes.Add(done);
        }
        _signal.Signal(urgent: true);
        return done.Task;
    }

    public void HandOver(ReporterHost host)
    {
        if (!TryTake(out List<(TItem Item, bool WaitedForRoom)> items, out List<TaskCompletionSource<bool>> flushes))
            return;
        _handle ??= new ReporterHandle<TItem>(host with { Backpressure = _backpressure }, _destination, _options, _ledger);
        foreach ((TItem item, bool waitedForRoom) in items)
            _handle.Add(item, waitedForRoom);
        _handle.NotifyActor();
        flushes.ForEach(_handle.Flush);
        _backpressure?.Recheck();
    }

    /// <summary>Takes no more items. Those that it has are still sent.</summary>
    public void Refuse()
    {
        lock (_lock)
            _isClosed = true;
    }

    public bool TryRetire()
    {
        lock (_lock)
        {
            if (!_isClosed || _waiting.Count + _flushes.Count > 0 || _handle?.IsIdle == false)
                return false;
        }
        _handle?.Retire();
        Close();
        return true;
    }

    public Task<bool> DrainAsync(ReporterHost host)
    {
        Refuse();
        HandOver(host);
        return _handle?.FlushAsync() ?? Task.FromResult(true);
    }

    public Task<bool> HaltAsync() => _handle?.HaltAsync() ?? Task.FromResult(true);

    public void Close()
    {
        Refuse();
        if (TryTake(out List<(TItem Item, bool WaitedForRoom)> items, out List<TaskCompletionSource<bool>> flushes))
        {
            _ledger.Refuse(items.Count, DropReason.Shutdown);
            flushes.ForEach(flush => flush.TrySetResult(false));
        }
        _destination.Dispose();
    }

    private bool TryTake(out List<(TItem Item, bool WaitedForRoom)> items, out List<TaskCompletionSource<bool>> flushes)
    {
        lock (_lock)
        {
            (items, flushes) = (_waiting, _flushes);
            if (items.Count + flushes.Count == 0)
                return false;
            (_waiting, _flushes) = ([], []);
            return true;
        }
    }
}
