using Akka.Actor;

namespace Tapping;

/// <summary>Sends the batches of one destination's queue, and tells the queue how each attempt ended.</summary>
internal sealed class ReporterActor<TItem>(DeliveryQueue<TItem> queue, SenderPool<TItem> senders, Alarm alarm, Backpressure? backpressure) : ActorBase
{
    protected override bool Receive(object message)
    {
        switch (message)
        {
            case Attempt<TItem> attempt:
                senders.End(attempt);
                queue.Complete(attempt.Batch, attempt.Result);
                backpressure?.Recheck();
                break;
            case FlushReporter flush:
                queue.Flush(flush.Done);
                break;
            case HaltReporter halt:
                queue.Stop();
                senders.Dispose();
                halt.Done.TrySetResult(true);
                break;
        }
        while (queue.TakeDue() is { } batch)
            senders.SendAsync(batch).PipeTo(Self);
        alarm.Due = queue.NextDue;
        return true;
    }
}
