using System.Collections.Concurrent;
using System.Diagnostics;
using Akka.Dispatch;

namespace Tapping;

/// <summary>
/// The one thread on which a tracer's own actors run. It answers the intake in bursts, so that callers under
/// load never have to wake it, and it sleeps without a timeout when there is nothing to do.
/// </summary>
internal sealed class EngineThread : IIntakeBell, IDisposable
{
    private const int Rung = 1;
    private const int Urgent = 2;
    private const int RunsBetweenChecks = 256;
    private const int MillisecondsBetweenChecks = 50;

    private static readonly long s_burstInterval = Stopwatch.Frequency / 100;

    private readonly Queue<IRunnable> _own = new();
    private readonly ConcurrentQueue<IRunnable> _posted = new();
    private readonly ManualResetEventSlim _wake = new(initialState: false, spinCount: 0);
    private readonly Thread _thread;
    private readonly Action _answerBell;
    private readonly Action<Exception> _onFault;
    private long _nextBurst;
    private int _bell;
    private int _isStarted;
    private volatile bool _willLookSoon;
    private volatile bool _isDisposed;

    public EngineThread(TimeProvider time, Action answerBell, Action<Exception> onFault)
    {
        (_answerBell, _onFault) = (answerBell, onFault);
        Alarms = new AlarmClock(time, _wake.Set);
        RealAlarms = new AlarmClock(TimeProvider.System, _wake.Set);
        _thread = new Thread(Run) { IsBackground = true, Name = "Tapper engine" };
    }

    public AlarmClock Alarms { get; }

    /// <summary>For deadlines that a fake clock must not hold up.</summary>
    public AlarmClock RealAlarms { get; }

    public bool IsStarted => Volatile.Read(ref _isStarted) != 0;

    public void Ring(bool urgent)
    {
        Interlocked.Or(ref _bell, urgent ? Urgent : Rung);
        if (urgent || !_willLookSoon)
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
        Backpressure.ExemptThisThread();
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
        long now = Stopwatch.GetTimestamp();
        if (Volatile.Read(ref _bell) is not 0 and int bell && (bell >= Urgent || now >= _nextBurst))
        {
            (_nextBurst, _willLookSoon) = (now + s_burstInterval, true);
            Interlocked.Exchange(ref _bell, 0);
            _answerBell();
        }
        Alarms.RingDue();
        RealAlarms.RingDue();
        long turnEnds = Environment.TickCount64 + MillisecondsBetweenChecks;
        for (int runs = 0; runs < RunsBetweenChecks && Environment.TickCount64 < turnEnds && _own.TryDequeue(out IRunnable? own); runs++)
            own.Run();
        if (_own.Count == 0 && _posted.IsEmpty && !_isDisposed)
            Sleep();
    }

    private void Sleep()
    {
        double milliseconds = Math.Min(Alarms.MillisecondsToSleep(), RealAlarms.MillisecondsToSleep());
        long untilBurst = _nextBurst - Stopwatch.GetTimestamp();
        if (untilBurst > 0)
        {
            milliseconds = Math.Min(milliseconds, untilBurst * 1000.0 / Stopwatch.Frequency);
        }
        else if (Volatile.Read(ref _bell) != 0)
        {
            return;
        }
        else
        {
            _willLookSoon = false;
            // A caller that rang just now may have seen the old value, and woken nobody.
            if (Interlocked.Or(ref _bell, 0) != 0)
                return;
        }
        _wake.Wait(milliseconds >= int.MaxValue ? Timeout.Infinite : (int)Math.Ceiling(milliseconds));
    }
}
