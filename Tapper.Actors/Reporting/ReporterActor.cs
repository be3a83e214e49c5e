using Akka.Actor;

namespace Tapping;

/// <summary>Batches, retries and bounds what is on its way to one destination.</summary>
internal sealed class ReporterActor<TItem>(DeliveryQueue<TItem> queue, BatchSender<TItem> sender, Alarm alarm, Backpressure? backpressure) : ActorBase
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
            case SendResult result:
                queue.Complete(result);
                backpressure?.Recheck();
                break;
            case FlushReporter flush:
                queue.Flush(flush.Done);
                break;
            case HaltReporter halt:
                queue.Stop();
                sender.Dispose();
                halt.Done.TrySetResult(true);
                break;
        }
        if (queue.TakeDue() is { } batch)
            sender.SendAsync(batch).PipeTo(Self);
        alarm.Due = queue.NextDue;
        return true;
    }
}
