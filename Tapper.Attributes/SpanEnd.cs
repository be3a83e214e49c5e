using System.Reflection;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>Ends a method's span when its result is there. The caller awaits a task that ends just after, so it never sees the span open.</summary>
internal static class SpanEnd
{
    private static readonly ConditionalWeakTable<Type, Func<object, TapperId, object>> s_byReturnType = [];

    public static object After(object? result, Type returnType, TapperId span) =>
        result is null || span.Trace is not RecordedTrace ? Now(result, span) : s_byReturnType.GetValue(returnType, Choose)(result, span);

    public static void Now(TapperId span, Exception? fault)
    {
        if (fault is not null)
            SpanCalls.RecordException(span, fault);
        if (span.SpanId.Value == span.Trace?.RootSpanId && span.Trace is RecordedTrace)
            SpanCalls.Finish(span, FinishMode.AfterChildren, [], null);
        else
            Tapper.FinishSpan(span);
    }

    private static object Now(object? result, TapperId span)
    {
        Now(span, null);
        return result!;
    }

    private static Func<object, TapperId, object> Choose(Type type)
    {
        Type? definition = type.IsGenericType ? type.GetGenericTypeDefinition() : null;
        return type == typeof(Task) ? (result, span) => Follow((Task)result, span)?.Unwrap() ?? result
            : type == typeof(ValueTask) ? AfterValueTask
            : definition == typeof(Task<>) || definition == typeof(ValueTask<>)
                ? typeof(SpanEnd).GetMethod(nameof(AfterResult), BindingFlags.Static | BindingFlags.NonPublic)!.MakeGenericMethod(type.GenericTypeArguments).CreateDelegate<Func<object, TapperId, object>>()
            : Now;
    }

    private static object AfterValueTask(object result, TapperId span)
    {
        Task task = ((ValueTask)result).AsTask();
        return new ValueTask(Follow(task, span)?.Unwrap() ?? task);
    }

    private static object AfterResult<T>(object result, TapperId span)
    {
        Task<T> task = result as Task<T> ?? ((ValueTask<T>)result).AsTask();
        Task<T> followed = Follow(task, span)?.Unwrap() ?? task;
        return result is Task<T> ? followed : new ValueTask<T>(followed);
    }

    // Unwrap hands on all of a task's exceptions and its cancellation, where an await would keep only the first.
    private static Task<TTask>? Follow<TTask>(TTask task, TapperId span)
        where TTask : Task
    {
        TTask End(Task _)
        {
            if (task.IsCanceled)
                Tapper.UpdateSpan(span, Annotate.Event("canceled"));
            Now(span, task.Exception is { InnerExceptions: [Exception only] } ? only : task.Exception);
            return task;
        }
        if (!task.IsCompleted && task.Status != TaskStatus.Created)
            return task.ContinueWith(End, CancellationToken.None, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
        End(task);
        return null;
    }
}
