using System.Collections.Concurrent;
using System.Diagnostics;
using Akka.Dispatch;

namespace Tapping;

/// <summary>
/// The one thread on which a tracer's own actors run. It starts at most one round in each interval, so that callers under
/// load never have to wake it, and it sleeps without a timeout when there is nothing to do.
/// </summary>
internal sealed class EngineThread : IWorkSignal, IDisposable
{
    private const int Wanted = 1;
    private const int Urgent = 2;
    private const int RunsBetweenChecks = 256;
    private const int MillisecondsBetweenChecks = 50;

    // Work that this thread gave itself, and work from other threads.
    private readonly Queue<IRunnable> _own = new();
    private readonly ConcurrentQueue<IRunnable> _posted = new();
    private readonly long _roundInterval;
    private readonly ManualResetEventSlim _wake = new(initialState: false, spinCount: 0);
    private readonly Thread _thread;
    private readonly Action _startRound;
    private readonly Action<Exception> _onFault;
    private long _nextRound;
    private int _signals;
    private int _isStarted;
    private volatile bool _willWakeSoon;
    private volatile bool _isDisposed;

    public EngineThread(TimeProvider time, TimeSpan roundInterval, Action startRound, Action<Exception> onFault)
    {
        _roundInterval = TimeProvider.System.ToTimestampUnits(roundInterval);
        _startRound = startRound;
        _onFault = onFault;
        Alarms = new AlarmClock(time, _wake.Set);
        RealAlarms = new AlarmClock(TimeProvider.System, _wake.Set);
        _thread = new Thread(Run) { IsBackground = true, Name = "Tapper engine" };
    }

    public AlarmClock Alarms { get; }

    /// <summary>For deadlines that a fake clock must not hold up.</summary>
    public AlarmClock RealAlarms { get; }

    public bool IsStarted => Volatile.Read(ref _isStarted) != 0;

    public void Signal(bool urgent)
    {
        Interlocked.Or(ref _signals, urgent ? Urgent : Wanted);
        if (urgent || !_willWakeSoon)
            Wake();
    }

    public void Execute(IRunnable work)
    {
        if (Thread.CurrentThread == _thread)
        {
            _own.Enqueue(work);
        }
        else if (!_isDisposed)
        {
            _posted.Enqueue(work);
            Wake();
        }
    }

    public void Post(Action work) => Execute(new ActionRunnable(work));

    /// <summary>Queues work without starting the thread for it.</summary>
    public void PostForLater(Action work) => _posted.Enqueue(new ActionRunnable(work));

    public void Dispose()
    {
        _isDisposed = true;
        _wake.Set();
    }

    private void Wake()
    {
        // UnsafeStart leaves the caller's AsyncLocal values behind.
        if (!IsStarted && Interlocked.Exchange(ref _isStarted, 1) == 0)
            _thread.UnsafeStart();
        _wake.Set();
    }

    private void Run()
    {
        OwnThreads.AddCurrent();
        while (!_isDisposed)
        {
            try
            {
                Turn();
            }
            catch (Exception fault)
            {
                // An exception that left this thread would end the process.
                _onFault(fault);
            }
        }
        Alarms.Dispose();
    }

    private void Turn()
    {
        _wake.Reset();
        for (int runs = 0; runs < RunsBetweenChecks && _posted.TryDequeue(out IRunnable? posted); runs++)
            posted.Run();
        StartRoundIfDue();
        Alarms.RingDue();
        RealAlarms.RingDue();
        long turnEnds = Environment.TickCount64 + MillisecondsBetweenChecks;
        for (int runs = 0; runs < RunsBetweenChecks && Environment.TickCount64 < turnEnds && _own.TryDequeue(out IRunnable? own); runs++)
            own.Run();
        if (_own.Count == 0 && _posted.IsEmpty && !_isDisposed)
            Sleep();
    }

    private void StartRoundIfDue()
    {
        int signals = Volatile.Read(ref _signals);
        long now = Stopwatch.GetTimestamp();
        bool isDue = signals >= Urgent || (signals == Wanted && now >= _nextRound);
        if (!isDue)
            return;
        _nextRound = now + _roundInterval;
        _willWakeSoon = true;
        Interlocked.Exchange(ref _signals, 0);
        _startRound();
    }

    private void Sleep()
    {
        double milliseconds = Math.Min(Alarms.MillisecondsToSleep(), RealAlarms.MillisecondsToSleep());
        long untilRound = _nextRound - Stopwatch.GetTimestamp();
        if (untilRound > 0)
        {
            milliseconds = Math.Min(milliseconds, untilRound * 1000.0 / Stopwatch.Frequency);
        }
        else if (Volatile.Read(ref _signals) != 0)
        {
            return;
        }
        else
        {
            _willWakeSoon = false;
            // A caller that signalled just now may have seen the old value, and woken nobody.
            if (Interlocked.Or(ref _signals, 0) != 0)
                return;
        }
        _wake.Wait(milliseconds >= int.MaxValue ? Timeout.Infinite : (int)Math.Ceiling(milliseconds));
    }
}
