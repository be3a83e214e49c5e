using Akka.Actor;

namespace Tapping;

/// <summary>Handles each message in a span of its sender's trace, with <see cref="Tapper.Ctx"/> set. An untraced message runs in no trace.</summary>
public abstract class TracedReceiveActor : ReceiveActor
{
    private readonly TracingQueue? _queue = ((ActorCell)Context).Mailbox?.MessageQueue as TracingQueue;
    private MessageSpans? _spans;
    private TapperId _span;
    private AmbientFrame? _frame;

    /// <summary>The tracer for messages from other processes. A local message stays with its sender's. Default: <see cref="Tapper.Default"/>.</summary>
    protected virtual Tracer Tracer => Tapper.Default;

    /// <inheritdoc/>
    protected override bool AroundReceive(Receive receive, object message)
    {
        // A mailbox of the user's own leaves the envelope on.
        TracedMessage? traced = _queue is null ? message as TracedMessage : _queue.Current;
        if (_queue is TracingDeque deque && this is IActorStash { Stash: not (null or TracingStash) } owner)
            owner.Stash = new TracingStash(owner.Stash, deque, (ActorCell)Context);
        return traced is null && Ambient.Top is null ? base.AroundReceive(receive, message) : ReceiveInSpan(receive, _queue is null ? traced?.Message ?? message : message, traced);
    }

    /// <summary>As Akka's own, and the message's span lasts until the task ends.</summary>
    protected new void ReceiveAsync<T>(Func<T, Task> handler, Predicate<T>? shouldHandle = null) => base.ReceiveAsync(message => InSpan(handler, message), shouldHandle);

    /// <inheritdoc cref="ReceiveAsync{T}(Func{T, Task}, Predicate{T})"/>
    protected new void ReceiveAsync<T>(Predicate<T> shouldHandle, Func<T, Task> handler) => ReceiveAsync(handler, shouldHandle);

    /// <inheritdoc cref="ReceiveAsync{T}(Func{T, Task}, Predicate{T})"/>
    protected new void ReceiveAsync(Type messageType, Func<object, Task> handler, Predicate<object>? shouldHandle = null) =>
        base.ReceiveAsync(messageType, message => InSpan(handler, message), shouldHandle);

    /// <inheritdoc cref="ReceiveAsync{T}(Func{T, Task}, Predicate{T})"/>
    protected new void ReceiveAsync(Type messageType, Predicate<object> shouldHandle, Func<object, Task> handler) => ReceiveAsync(messageType, handler, shouldHandle);

    /// <inheritdoc cref="ReceiveAsync{T}(Func{T, Task}, Predicate{T})"/>
    protected new void ReceiveAnyAsync(Func<object, Task> handler) => base.ReceiveAnyAsync(message => InSpan(handler, message));

    /// <inheritdoc cref="ReceiveAsync{T}(Func{T, Task}, Predicate{T})"/>
    protected new void RunTask(Func<Task> action) => base.RunTask(() => InSpan(static run => run(), action));

    private static Task FinishAfter<T>(Func<T, Task> handler, T message, AmbientFrame frame)
    {
        TapperId span = frame.Id;
        try
        {
            Task task = handler(message);
            return TaskEnd.Follow(task ?? Task.CompletedTask, span, _ => Finish(frame))?.Unwrap() ?? task!;
        }
        catch (Exception fault)
        {
            SpanCalls.RecordException(span, fault);
            Finish(frame);
            throw;
        }
    }

    private static void Finish(AmbientFrame frame)
    {
        if (frame.IsShown)
            SpanActivity.End(frame.Id, frame.Activity!);
        frame.StandIns?.Record();
        SpanCalls.FinishIndependent(frame.Id);
    }

    // Akka starts the task on the actor's thread, before AroundReceive returns.
    private Task InSpan<T>(Func<T, Task> handler, T message)
    {
        (TapperId span, _span) = (_span, TapperId.Ignore);
        return span.IsIgnored ? handler(message) : FinishAfter(handler, message, _frame!);
    }

    private bool ReceiveInSpan(Receive receive, object message, TracedMessage? traced)
    {
        ExecutionContext? outer = ExecutionContext.Capture();
        _span = traced is null ? TapperId.Ignore : (_spans ??= new(GetType(), Self.Path.ToStringWithoutAddress(), () => Tracer)).Start(traced);
        AmbientFrame? frame = _frame = Ambient.Reset(_span.IsIgnored ? null : _span);
        if (frame is not null && _spans!.SetsActivity)
            SpanActivity.ShowToAll(frame, _spans.LastName, SpanKind.Consumer, traced!.ParentForOthers);
        try
        {
            return base.AroundReceive(receive, message);
        }
        catch (Exception fault)
        {
            SpanCalls.RecordException(_span, fault);
            throw;
        }
        finally
        {
            if (!_span.IsIgnored)
                Finish(frame!);
            _span = TapperId.Ignore;
            Restore(outer);
        }
    }

    private static void Restore(ExecutionContext? outer)
    {
        if (outer is not null)
        {
            ExecutionContext.Restore(outer);
            return;
        }
        Ambient.Reset(null);
    }
}
