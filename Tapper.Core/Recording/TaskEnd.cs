namespace Tapping;

/// <summary>Ends a span when a task does, with the task's failure.</summary>
internal static class TaskEnd
{
    /// <summary>
    /// Null if the span ended at once. Otherwise unwrap the result, which hands on all of the task's exceptions and its
    /// cancellation, where an await would keep only the first.
    /// </summary>
    public static Task<TTask>? Follow<TTask>(TTask task, TapperId span, Action<TapperId> finish)
        where TTask : Task
    {
        TTask End(Task _)
        {
            if (task.IsCanceled)
                SpanCalls.Update(span, [Annotate.Event(EventNames.Canceled)], null);
            if (task.Exception is { } faults)
                SpanCalls.RecordException(span, faults.InnerExceptions is [Exception only] ? only : faults);
            finish(span);
            return task;
        }
        if (!task.IsCompleted && task.Status != TaskStatus.Created)
            return task.ContinueWith(End, CancellationToken.None, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
        End(task);
        return null;
    }
}
