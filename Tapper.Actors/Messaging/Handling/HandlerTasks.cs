using Akka.Actor;
using Akka.Dispatch;

namespace Tapping;

/// <summary>Follows the tasks of an actor's async handler. It is the actor's task scheduler, so it runs only in the actor's turn.</summary>
internal sealed class HandlerTasks(ActorCell cell, Action<Exception?> allEnded) : ActorTaskScheduler(cell)
{
    private readonly List<Task<Task>> _started = [];
    private bool _isFollowing;
    private Thread? _starter;

    /// <summary>Whether the handler that is being followed has started a task.</summary>
    public bool AnyStarted => _started.Count > 0;

    public bool AllEnded => _started.TrueForAll(static task => task.IsCompleted && (!task.IsCompletedSuccessfully || task.Result?.IsCompleted != false));

    /// <summary>What the first failed task threw.</summary>
    public Exception? Failure => _started
        .Select(static task => FailureOf(task.IsCompletedSuccessfully ? task.Result : task))
        .FirstOrDefault(failure => failure is not null);

    public void Follow() => _isFollowing = true;

    public void Forget()
    {
        _isFollowing = false;
        _started.Clear();
    }

    protected override void OnBeforeTaskStarted() => _starter = _isFollowing ? Thread.CurrentThread : null;

    // Other threads come here too, with what follows an await.
    protected override void QueueTask(Task task)
    {
        if (_starter == Thread.CurrentThread && task is Task<Task> handler)
        {
            _starter = null;
            _started.Add(handler);
        }
        base.QueueTask(task);
    }

    protected override void OnAfterTaskCompleted()
    {
        if (AnyStarted && AllEnded)
            allEnded(Failure);
    }

    private static Exception? FailureOf(Task? task) => task switch
    {
        { IsCanceled: true } => new TaskCanceledException(task),
        { Exception: { } all } when all.Flatten().InnerExceptions is [var only] => only,
        _ => task?.Exception,
    };
}
