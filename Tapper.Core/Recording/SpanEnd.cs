using System.Reflection;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>
/// Ends a method's or a delegate's span when its result is there.
/// The caller awaits a task that ends just after, so it never sees the span open.
/// </summary>
internal static class SpanEnd
{
    private static readonly ConditionalWeakTable<Type, Func<object, TapperId, object>> s_byReturnType = [];

    public static object After(object? result, Type returnType, TapperId span) =>
        result is null || span.Trace is not RecordedTrace ? Now(result, span) : s_byReturnType.GetValue(returnType, Choose)(result, span);

    public static T After<T>(T result, TapperId span)
    {
        if (Returned<T>.IsTask)
            return (T)After(result, typeof(T), span);
        Finish(span);
        return result;
    }

    public static void Finish(TapperId span) => SpanCalls.FinishAfterChildren(span, [], null);

    private static object Now(object? result, TapperId span)
    {
        Finish(span);
        return result!;
    }

    private static Func<object, TapperId, object> Choose(Type type)
    {
        Type? definition = type.IsGenericType ? type.GetGenericTypeDefinition() : null;
        if (type == typeof(Task))
            return (result, span) => TaskEnd.Follow((Task)result, span, Finish)?.Unwrap() ?? result;
        if (type == typeof(ValueTask))
            return AfterValueTask;
        if (definition != typeof(Task<>) && definition != typeof(ValueTask<>))
            return Now;
        MethodInfo afterResult = typeof(SpanEnd).GetMethod(nameof(AfterResult), BindingFlags.Static | BindingFlags.NonPublic)!;
        return afterResult.MakeGenericMethod(type.GenericTypeArguments).CreateDelegate<Func<object, TapperId, object>>();
    }

    private static object AfterValueTask(object result, TapperId span)
    {
        Task task = ((ValueTask)result).AsTask();
        return new ValueTask(TaskEnd.Follow(task, span, Finish)?.Unwrap() ?? task);
    }

    private static object AfterResult<T>(object result, TapperId span)
    {
        Task<T> task = result as Task<T> ?? ((ValueTask<T>)result).AsTask();
        Task<T> followed = TaskEnd.Follow(task, span, Finish)?.Unwrap() ?? task;
        return result is Task<T> ? followed : new ValueTask<T>(followed);
    }

    private static class Returned<T>
    {
        public static readonly bool IsTask = typeof(T).IsAssignableTo(typeof(Task))
            || typeof(T) == typeof(ValueTask)
            || (typeof(T).IsGenericType && typeof(T).GetGenericTypeDefinition() == typeof(ValueTask<>));
    }
}
