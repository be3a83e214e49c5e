using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace Tapping;

/// <summary>
/// Runs users' code for the engine on another thread, so that the engine can give up on it.
/// Only the engine's thread calls it, except to stop it.
/// </summary>
internal sealed class CallbackRunner(CallbackWatch watch) : IDisposable
{
    private const int MostHungThreads = 8;

    private static readonly TimeSpan s_look = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan s_slowWork = TimeSpan.FromMilliseconds(1);
    private static readonly TimeSpan s_patienceOnceHung = TimeSpan.FromMilliseconds(500);

    // Past this, the rest of a round's traces are dropped, so that those which wait behind them stay few.
    private static readonly TimeSpan s_roundBudget = TimeSpan.FromSeconds(5);

    private readonly List<Worker> _hung = [];
    private volatile Worker? _worker;
    private TimeSpan _spentInRound;
    private long _stopAt = long.MaxValue;

    /// <summary>Whether the last work took so long that the engine should do its other work between traces.</summary>
    public bool IsSlow { get; private set; }

    public bool IsOutOfTime => Stopwatch.GetTimestamp() >= Volatile.Read(ref _stopAt);

    public void BeginRound() => _spentInRound = TimeSpan.Zero;

    /// <summary>Any thread may call this.</summary>
    public void StopAfter(TimeSpan time) => Volatile.Write(ref _stopAt, Stopwatch.GetTimestamp() + TimeProvider.System.ToTimestampUnits(time));

    /// <summary>Null if the work was given up. It may then still be running, so nothing that it was given may be used again.</summary>
    public bool? Run(Func<bool> work)
    {
        _hung.RemoveAll(worker => worker.IsDone);
        if (_hung.Count >= MostHungThreads || _spentInRound > s_roundBudget || IsOutOfTime)
        {
            IsSlow = false;
            return null;
        }
        Worker worker = _worker ??= new Worker(watch);
        worker.Begin(work);
        if (!WaitFor(worker))
        {
            worker.Dispose();
            _hung.Add(worker);
            _worker = null;
            IsSlow = true;
            watch.WarnIfHung();
            return null;
        }
        _spentInRound += worker.Spent;
        IsSlow = worker.Spent > s_slowWork;
        return worker.TakeResult();
    }

    public void Dispose() => _worker?.Dispose();

    private bool WaitFor(Worker worker)
    {
        TimeSpan patience = _hung.Count > 0 ? s_patienceOnceHung : CallbackWatch.HungAfter + s_look;
        long start = Stopwatch.GetTimestamp();
        while (!worker.WaitUntilDone(s_look))
        {
            if (IsOutOfTime || Stopwatch.GetElapsedTime(start) > patience)
                return false;
        }
        return true;
    }

    private sealed class Worker : IDisposable
    {
        private readonly ManualResetEventSlim _hasWork = new();
        private readonly ManualResetEventSlim _isDone = new();
        private Func<bool>? _work;
        private bool _result;
        private ExceptionDispatchInfo? _fault;
        private volatile bool _isDisposed;

        // UnsafeStart leaves the caller's AsyncLocal values behind.
        public Worker(CallbackWatch watch) => new Thread(() => Serve(watch)) { IsBackground = true, Name = "Tapper callbacks" }.UnsafeStart();

        public bool IsDone => _isDone.IsSet;

        public TimeSpan Spent { get; private set; }

        public void Begin(Func<bool> work)
        {
            _work = work;
            _isDone.Reset();
            _hasWork.Set();
        }

        public bool WaitUntilDone(TimeSpan time) => _isDone.Wait(time);

        public bool TakeResult()
        {
            Interlocked.Exchange(ref _fault, null)?.Throw();
            return _result;
        }

        /// <summary>The thread ends when its work does.</summary>
        public void Dispose()
        {
            _isDisposed = true;
            _hasWork.Set();
        }

        private void Serve(CallbackWatch watch)
        {
            OwnThreads.AddCurrent();
            while (!_isDisposed)
            {
                _hasWork.Wait();
                _hasWork.Reset();
                TimeSpan before = watch.SpentOnThisThread;
                RunWork();
                Spent = watch.SpentOnThisThread - before;
                _isDone.Set();
            }
            _isDone.Set();
        }

        private void RunWork()
        {
            try
            {
                _result = Interlocked.Exchange(ref _work, null)?.Invoke() ?? false;
            }
            catch (Exception fault)
            {
                // The engine counts the trace as lost to a fault.
                _fault = ExceptionDispatchInfo.Capture(fault);
            }
        }
    }
}
