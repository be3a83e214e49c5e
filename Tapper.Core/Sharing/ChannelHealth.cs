namespace Tapping;

/// <summary>Remembers what went wrong with the channel, and warns of it. Any thread may use it.</summary>
internal sealed class ChannelHealth(IKeepChannel channel, TimeProvider time, Warnings warnings)
{
    private const string Meanwhile = "Until that is mended, a kept trace may lack other services' parts.";

    private static readonly TimeSpan s_timeToSubscribe = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan s_memory = TimeSpan.FromMinutes(1);

    private readonly long _startedAt = time.GetTimestamp();
    private volatile bool _isSubscribed;
    private volatile Fault? _lastFailure;
    private volatile Fault? _lastRubbish;

    public string? Problem => (Recent(_lastFailure) ?? ConnectionProblem() ?? Recent(_lastRubbish)) is { } problem ? Sentence(problem) : null;

    public void NoteSubscribed()
    {
        _isSubscribed = true;
        _lastFailure = null;
    }

    public void NoteSent() => _lastFailure = null;

    public void NoteFailure(string what) => _lastFailure = Warn(what, Meanwhile);

    public void NoteRubbish() =>
        _lastRubbish = Warn("carries messages that are not Tapper's, or are of a newer version", "They are ignored. Check that nothing else uses its name.");

    public void WarnIfDisconnected()
    {
        if (ConnectionProblem() is { } problem)
            Warn(problem, Meanwhile);
    }

    private static string Sentence(string what) => $"The channel of tapper.sampling.share {what}.";

    private Fault Warn(string what, string advice)
    {
        warnings.Raise("share", $"{Sentence(what)} {advice}");
        return new Fault(what, time.GetTimestamp());
    }

    private string? Recent(Fault? fault) => fault is not null && time.GetElapsedTime(fault.At) < s_memory ? fault.What : null;

    private string? ConnectionProblem()
    {
        if (!_isSubscribed)
            return time.GetElapsedTime(_startedAt) < s_timeToSubscribe ? null : "has not answered the subscription";
        try
        {
            return channel.IsConnected ? null : "is not connected";
        }
        catch (Exception fault)
        {
            return $"threw {SafeText.Describe(fault)}";
        }
    }

    private sealed record Fault(string What, long At);
}
