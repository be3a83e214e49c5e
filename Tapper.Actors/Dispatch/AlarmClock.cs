namespace Tapping;

/// <summary>A time at which the engine's thread does something.</summary>
internal sealed class Alarm(Action ring)
{
    /// <summary>A timestamp; null when the alarm is off.</summary>
    public long? Due { get; set; }

    public void Ring()
    {
        Due = null;
        ring();
    }
}

/// <summary>The engine's few alarms. Real time needs no timer and no pool thread: the engine just sleeps that long.</summary>
internal sealed class AlarmClock(TimeProvider time, Action wake) : IDisposable
{
    private static readonly TimeSpan s_longestSleep = TimeSpan.FromDays(1);

    private readonly List<Alarm> _alarms = [];
    private ITimer? _timer;

    public Alarm Add(Action ring)
    {
        _alarms.Add(new Alarm(ring));
        return _alarms[^1];
    }

    public void Remove(Alarm alarm) => _alarms.Remove(alarm);

    public void RingDue()
    {
        long now = _alarms.Count == 0 ? 0 : time.GetTimestamp();
        for (int i = 0; i < _alarms.Count; i++)
        {
            if (_alarms[i].Due <= now)
                _alarms[i].Ring();
        }
    }

    public double MillisecondsToSleep()
    {
        long next = long.MaxValue;
        foreach (Alarm alarm in _alarms)
            next = Math.Min(next, alarm.Due ?? long.MaxValue);
        if (next == long.MaxValue)
            return double.PositiveInfinity;
        long now = time.GetTimestamp();
        if (next <= now)
            return 0;
        var wait = TimeSpan.FromTicks(Math.Clamp(time.GetElapsedTime(now, next).Ticks, 1, s_longestSleep.Ticks));
        if (time == TimeProvider.System)
            return wait.TotalMilliseconds;
        _timer ??= time.CreateTimer(_ => wake(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        _timer.Change(wait, Timeout.InfiniteTimeSpan);
        // A fake clock may have jumped between the reading and the setting.
        return time.GetTimestamp() >= next || time.GetElapsedTime(now) >= TimeSpan.FromMilliseconds(1) ? 0 : double.PositiveInfinity;
    }

    public void Dispose() => _timer?.Dispose();
}
