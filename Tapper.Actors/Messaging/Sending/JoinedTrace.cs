namespace Tapping;

/// <summary>Puts this thread in a sender's span, or in none, and leaves nothing of that behind.</summary>
internal readonly struct JoinedTrace : IDisposable
{
    private readonly ExecutionContext? _outer = ExecutionContext.Capture();
    private readonly FrameStore.SavedTop _saved = FrameStore.Save();
    private readonly AmbientFrame? _frame;

    public JoinedTrace(TracedSender? origin)
    {
        Origins.Passing = origin?.Remote is null ? null : origin;
        _frame = Ambient.Reset(origin is { Id.IsIgnored: false } ? origin.Id : null);
        if (_frame is not null)
            StandIns.Follow(_frame, null);
    }

    public static void LeaveAll()
    {
        Ambient.Reset(null);
        Origins.Passing = null;
    }

    /// <param name="outer">Null if its flow was suppressed.</param>
    public static void Restore(ExecutionContext? outer)
    {
        if (outer is null)
            LeaveAll();
        else
            ExecutionContext.Restore(outer);
    }

    public void Dispose()
    {
        _frame?.StandIns?.Record();
        Restore(_outer);
        _saved.Dispose();
    }
}
