using Akka.Actor;

namespace Tapping;

/// <summary>Batches, retries and bounds what is on its way to one destination.</summary>
internal sealed class ReporterActor<TItem>(DeliveryQueue<TItem> queue, SenderPool<TItem> senders, Alarm alarm, Backpressure? backpressure) : ActorBase
{
    protected override bool Receive(object message)
    {
        switch (message)
        {
            case Parcel<TItem> parcel:
                foreach ((TItem item, bool waitedForRoom) in parcel.Items)
                    queue.Add(item, waitedForRoom);
                parcel.OnQueued();
                break;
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
