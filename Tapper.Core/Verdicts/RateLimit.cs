namespace Tapping;

/// <summary>A token bucket that holds one second's worth of traces.</summary>
internal sealed class RateLimit(double perSecond, TimeProvider time)
{
    private readonly double _capacity = perSecond == 0 ? 0 : Math.Max(1, perSecond);
    private SpinGate _gate;
    private double _spent;
    private long _lastAsked = time.GetTimestamp();
    private double _asked;
    private double _allowed;

    /// <summary>The share of recent requests that were allowed.</summary>
    public double AllowedShare => _asked is > 0 and var asked ? Math.Min(1, _allowed / asked) : 1;

    public bool TryTake()
    {
        long now = time.GetTimestamp(), frequency = time.TimestampFrequency;
        _gate.Enter();
        double seconds = (double)Math.Max(0, now - _lastAsked) / frequency, fade = 1 / (1 + seconds);
        _lastAsked = Math.Max(now, _lastAsked);
        _spent = Math.Max(0, _spent - (seconds * perSecond));
        bool isAllowed = _spent + 1 <= _capacity + 1e-9;
        _spent += isAllowed ? 1 : 0;
        (_asked, _allowed) = ((_asked * fade) + 1, (_allowed * fade) + (isAllowed ? 1 : 0));
        _gate.Exit();
        return isAllowed;
    }
}
